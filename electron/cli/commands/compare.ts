import type { Command } from "commander";
import {
  describeCounts,
  describeVerdict,
  DIFFERENCE_KINDS,
  type CompareSummary,
  type DifferenceKind,
} from "../../../shared/contract/compare.ts";
import { messageOf, toFailure } from "../../../shared/base/errors.ts";
import { formatCount, plural } from "../../../shared/base/format.ts";
import { DEFAULT_LIMITS } from "../../../shared/base/limits.ts";
import { diffTrees, toJson, type FieldNode } from "../../../shared/message-types/index.ts";
import { SETTLE_MS, type Comparison } from "../../engine/server/compare/comparison.ts";
import { describePair } from "../../engine/server/compare/differences.ts";
import {
  compareJob,
  describeSnapshot,
  snapshotJob,
  type CompareInput,
  type ServerSide,
} from "../../engine/server/compare/jobs.ts";
import type { Connection } from "../../engine/server/connection/connection.ts";
import { addConnectionFlags, withConnection, withSession, type ConnectionFlags, type Session } from "../connect.ts";
import { usageError, wholeNumber } from "../flags.ts";
import { runJob } from "../run-job.ts";
import { output, report } from "../terminal.ts";

const EXIT_CODES = { same: 0, different: 1, inconclusive: 3 } as const;

interface Flags extends ConnectionFlags {
  readonly topic: string;
  readonly filter: string;
  readonly keyFields?: string;
  readonly ignore: string;
  readonly withServer?: string;
  readonly withProfile?: string;
  readonly withSnapshot?: string;
  readonly withTopic?: string;
  readonly save?: string;
  readonly settle: number;
  readonly n?: number;
  readonly json?: boolean;
}

export function define(command: Command): void {
  addConnectionFlags(command);
  command
    .requiredOption("--topic <topic>", "the SOW topic on the left side")
    .option("--with-server <server>", "the right side: another server")
    .option("--with-profile <name>", "the right side: a saved profile")
    .option("--with-snapshot <file>", "the right side: a file from -save")
    .option("--with-topic <topic>", "the topic on the right side, if its name differs")
    .option("--save <file>", "compare nothing, but save the left side as a snapshot")
    .option(
      "--key-fields <fields>",
      "match on these fields (default: the topic's key from the admin interface, else SOW keys)",
    )
    .option("--ignore <fields>", "leave these fields out, such as /updated_at,/seq", "")
    .option("--filter <filter>", "only the records that match, on both sides", "")
    .option("--settle <ms>", "the time that updates in flight get to arrive", wholeNumber(), SETTLE_MS)
    .option("--n <count>", "list at most this many differences", wholeNumber())
    .option("--json", "print one JSON document")
    .addHelpText(
      "after",
      "\nThe exit code is 0 if they are the same, 1 if they differ, 2 for misuse and 3 if it is inconclusive.",
    )
    .action(async (flags: Flags) => {
      const { withServer, withProfile, withSnapshot, withTopic, save } = flags;
      const others = [withServer, withProfile, withSnapshot, save].filter((each) => each !== undefined);
      if (others.length > 1 || (others.length === 0 && !withTopic) || (withTopic && (withSnapshot ?? save))) {
        throw usageError("Give one of -with-server, -with-profile, -with-topic, -with-snapshot and -save.");
      }
      if (save !== undefined) return withConnection(flags, ({ connection }) => saveTo(save, connection, flags));
      // Trouble must never read as "they differ" to a pipeline.
      process.exitCode = await withSession(flags, (session) => compare(session, flags)).catch((error: unknown) => {
        if (["misuse", "bad-uri"].includes(toFailure(error).code)) throw error;
        if (flags.json)
          output.line(JSON.stringify({ verdict: "inconclusive", reasons: [messageOf(error)], differences: [] }));
        report(`Inconclusive. ${messageOf(error)}`);
        return EXIT_CODES.inconclusive;
      });
    });
}

function sideOn(connection: Connection, topic: string): ServerSide {
  return { topic, connect: () => Promise.resolve(connection) };
}

async function saveTo(path: string, connection: Connection, { topic, filter, json }: Flags): Promise<void> {
  const { count } = await runJob(snapshotJob(sideOn(connection, topic), { filter, path }, { limits: DEFAULT_LIMITS }));
  if (json) output.line(JSON.stringify({ file: path, records: count }));
  report(describeSnapshot(count, path));
}

async function compare(session: Session, flags: Flags): Promise<number> {
  const { topic, withTopic = topic, withServer, withProfile, withSnapshot, filter, keyFields } = flags;
  const { connection } = await session.connect();
  const against = async (right: CompareInput["right"]): Promise<number> => {
    const input = { left: sideOn(connection, topic), right, filter, keyFields, ignoredFields: flags.ignore };
    const { comparison, summary } = await runJob(compareJob(input, { limits: DEFAULT_LIMITS, settleMs: flags.settle }));
    await print(comparison, summary, flags);
    return EXIT_CODES[summary.verdict];
  };

  if (withSnapshot !== undefined) return against({ path: withSnapshot });
  if (withProfile !== undefined) {
    const otherFlags = { profile: withProfile, type: connection.messageType };
    return withConnection(otherFlags, (other) => against(sideOn(other.connection, withTopic)));
  }
  if (withServer === undefined) return against(sideOn(connection, withTopic));
  const other = await (await session.other(withServer)).connect();
  return against(sideOn(other.connection, withTopic));
}

async function print(comparison: Comparison, summary: CompareSummary, { json, n = Infinity }: Flags): Promise<void> {
  let listed = 0;
  if (json) output.write(`${JSON.stringify(summary).slice(0, -1)},"differences":[`);
  for (const kind of DIFFERENCE_KINDS) {
    for (const pair of comparison.differences[kind]) {
      if (listed >= n || output.isClosed) break;
      if (json) output.write(`${listed > 0 ? "," : ""}\n${differenceJson(comparison, kind, pair)}`);
      else
        output.line(
          [kind, comparison.keyParts(pair).join(","), describePair(comparison, pair)].map(onOneLine).join("\t"),
        );
      listed++;
      if (output.isFull) await output.drained();
    }
  }
  if (json) output.line("]}");
  await output.drained();

  const { left, right, same, settled, keyFields } = summary;
  report(
    `Left:  ${left.source}, ${plural(left.records, "record")}\nRight: ${right.source}, ${plural(right.records, "record")}`,
  );
  const facts = [`${formatCount(same)} same`, ...describeCounts(summary)];
  if (settled > 0) facts.push(`${plural(settled, "update")} in flight`);
  report(`Matched on ${keyFields.join(", ") || "SOW keys"}: ${facts.join(", ")}.`);
  report(describeVerdict(summary));
}

function onOneLine(text: string): string {
  return text.replace(/[\t\r\n]/g, (character) => JSON.stringify(character).slice(1, -1));
}

/** Values are written with the digits that they were sent with, so it is put together as text. */
function differenceJson(comparison: Comparison, kind: DifferenceKind, pair: number): string {
  const { left, right } = comparison.trees(pair);
  const sides = (before?: FieldNode, after?: FieldNode): string =>
    (before ? `,"left":${toJson(before)}` : "") + (after ? `,"right":${toJson(after)}` : "");
  const fields = (left && right ? diffTrees(left, right) : []).map(
    ({ name, before, after }) => `{"name":${JSON.stringify(name)}${sides(before, after)}}`,
  );
  const content = left && right ? `,"fields":[${fields.join(",")}]` : sides(left, right);
  return `{"kind":"${kind}","key":${JSON.stringify(comparison.keyParts(pair))}${content}}`;
}
