import type { Command } from "commander";
import { encodeUtf8 } from "../../../shared/base/bytes.ts";
import { AmmeterError } from "../../../shared/base/errors.ts";
import { plural } from "../../../shared/base/format.ts";
import type { TopicEntry, TopicList } from "../../../shared/amps/statistics.ts";
import type { Admin } from "../../engine/server/admin/admin.ts";
import { listTopics } from "../../engine/server/admin/topics.ts";
import { Exporter } from "../../engine/formats/output/exporter.ts";
import { hearOneRound } from "../../engine/features/topics/sow-stats.ts";
import { addConnectionFlags, withConnection } from "../connect.ts";
import { adminsFor } from "../admin-targets.ts";
import type { ConnectionFlags } from "../connection-flags.ts";
import { positiveNumber, usageError } from "../flags.ts";
import { output, report, withProgress } from "../terminal.ts";

interface Flags extends ConnectionFlags {
  readonly json?: boolean;
  readonly wait: number;
}

export function define(command: Command): void {
  addConnectionFlags(command)
    .option("--json", "print one JSON array")
    .option(
      "--wait <seconds>",
      "without an admin URL, listen to /AMPS/SOWStats for at most this long",
      positiveNumber,
      15,
    )
    .action(async (flags: Flags) => {
      const { topics, queuesKnown } = await findTopics(flags);
      if (flags.json) output.line(JSON.stringify(topics.map(asJson), null, 2));
      else printTable(topics);
      await output.drained();
      report(
        `${plural(topics.length, "topic")}.${queuesKnown ? "" : " There is no list of queues, so any of these may be one."}`,
      );
    });
}

async function findTopics(flags: Flags): Promise<TopicList> {
  const hasServer = (flags.server ?? flags.profile) !== undefined;
  if (!hasServer && flags.admin === undefined) throw usageError("Give -admin URL, -server host:port or -profile NAME.");
  const admins = await adminsFor(flags);
  if (admins.length > 0) return firstAnswer(admins);

  const topics = await withConnection(flags, ({ connection }) =>
    withProgress(
      () => "Listening to /AMPS/SOWStats",
      () => hearOneRound(connection, flags.wait * 1000),
    ),
  );
  if (topics.length > 0) return { topics, queuesKnown: false };
  throw new AmmeterError(
    "no-topics",
    `/AMPS/SOWStats sent nothing in ${flags.wait} s; a server sends it only if SOWStatsInterval is set. Give -admin URL, or a longer -wait.`,
  );
}

/** In the profile's failover order. */
function firstAnswer([admin, ...others]: readonly Admin[]): Promise<TopicList> {
  return listTopics(admin).catch((error: AmmeterError) => {
    if (others.length === 0) throw error;
    report(error.message);
    return firstAnswer(others);
  });
}

function asJson(entry: TopicEntry): object {
  const { name, messageType, kind, records, changesPerSecond, depth, inactive, oldestSeconds } = entry;
  const fields = {
    name,
    messageType,
    kind,
    records,
    changesPerSecond,
    depth,
    oldestSeconds,
    ...(inactive ? { inactive } : {}),
  };
  return Object.fromEntries(Object.entries(fields).map(([key, value]) => [key, value ?? null]));
}

function printTable(topics: readonly TopicEntry[]): void {
  const table = new Exporter({ format: "table", messageType: "json" });
  const whole = (value: number | undefined): number | undefined => value && Math.round(value);
  for (const { name, messageType, kind, records, changesPerSecond, depth, inactive, oldestSeconds } of topics) {
    const figures = {
      records: whole(records),
      "changes a second": whole(changesPerSecond),
      depth: whole(depth),
      "oldest (s)": whole(oldestSeconds),
      inactive: inactive || undefined,
    };
    table.add(encodeUtf8(JSON.stringify({ topic: name, type: messageType, kind, ...figures })));
  }
  for (const chunk of table.finish()) output.write(chunk);
}
