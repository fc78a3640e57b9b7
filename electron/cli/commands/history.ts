import type { Command } from "commander";
import { publisherLabel, publisherName, type Version } from "../../../shared/amps/versions.ts";
import { formatIsoTime } from "../../../shared/base/time.ts";
import { describeHistory, historyCaveats, type FieldBlame } from "../../../shared/contract/history.ts";
import { Blame } from "../../engine/features/history/blame.ts";
import { describeChanges, type ChangedVersion } from "../../engine/features/history/changes.ts";
import { historyJob } from "../../engine/features/history/history-job.ts";
import { bodyFields } from "../../engine/formats/output/body-text.ts";
import { addConnectionFlags, withConnection, type ConnectionFlags } from "../connect.ts";
import { notBlank, usageError } from "../flags.ts";
import { runJob } from "../run-job.ts";
import { addSpanFlags, spanOf, type SpanFlags } from "../span-flags.ts";
import { oneLine, output, report } from "../terminal.ts";

interface Flags extends ConnectionFlags, SpanFlags {
  readonly topic: string;
  readonly filter: string;
  readonly blame?: boolean;
  readonly json?: boolean;
}

export function define(command: Command): void {
  addSpanFlags(addConnectionFlags(command), "-1h")
    .requiredOption("--topic <topic>", "one logged topic", notBlank)
    .requiredOption("--filter <filter>", "picks the record, best by its key fields: /id = 42", notBlank)
    .option("--blame", "print each field of the last version, with the version that last set it")
    .option("--json", "print JSON Lines")
    .action((flags: Flags) => {
      const span = spanOf(flags);
      return withConnection(flags, async ({ connection }) => {
        const { messageType } = connection;
        const blame = new Blame();
        let versions = 0;
        const onVersion = (version: ChangedVersion): Promise<void> | undefined => {
          if (!flags.blame) output.line(flags.json ? versionJson(version, messageType) : versionLine(version));
          else if (version.number === ++versions) blame.add(version);
          else throw usageError("-blame is for one record, and this filter matches several.");
          return output.ready();
        };
        const query = { topic: flags.topic, filter: flags.filter, messageType, ...span };
        const result = await runJob(historyJob(connection, query, { onVersion }));
        for (const field of blame.fields) output.line(flags.json ? blameJson(field) : blameLine(field));
        await output.drained();
        report(describeHistory(result));
        for (const caveat of historyCaveats(result)) report(`note: ${caveat}`);
      });
    });
}

function origin({ time, bookmark, publisher }: Pick<Version, "time" | "bookmark" | "publisher">) {
  return {
    time: time === undefined ? null : formatIsoTime(time),
    bookmark,
    publisher: publisherName(publisher),
    publisherId: publisher.id,
    user: publisher.user ?? null,
    client: publisher.client ?? null,
  };
}

function versionJson(version: ChangedVersion, messageType: string): string {
  const { number, key = null, changes, body } = version;
  const changed = changes.map(({ name }) => name);
  return JSON.stringify({ ...origin(version), key, version: number, changed, ...bodyFields(body, messageType) });
}

function versionLine(version: ChangedVersion): string {
  const fields = version.number === 1 ? [version.changes.map(({ name, after }) => `${name}: ${after}`).join(", ")] : [];
  return oneLine(origin(version).time ?? "-", publisherLabel(version.publisher), describeChanges(version), ...fields);
}

function blameJson(field: FieldBlame): string {
  const { name, value = null, before = null, version, mayBeOlder } = field;
  return JSON.stringify({ field: name, value, before, ...origin(field), version, mayBeOlder });
}

function blameLine(field: FieldBlame): string {
  const { name, value, before, mayBeOlder, publisher } = field;
  const cells = [origin(field).time ?? "-", publisherLabel(publisher), `${name}: ${value ?? "(removed)"}`];
  if (before !== undefined) cells.push(`(was ${before})`);
  if (mayBeOlder) cells.push("(or set earlier)");
  return oneLine(...cells);
}
