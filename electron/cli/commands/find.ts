import type { Command } from "commander";
import { plural } from "../../../shared/base/format.ts";
import { DEFAULT_LIMITS } from "../../../shared/base/limits.ts";
import { formatIsoTime } from "../../../shared/base/time.ts";
import {
  describeFind,
  describePlace,
  describePlaces,
  findNotes,
  isWholeSearch,
  sampleNotes,
  type FindReport,
  type FindPlace,
} from "../../../shared/contract/find.ts";
import { dataHome } from "../../engine/base/files/home.ts";
import { findJob } from "../../engine/features/find/find-job.ts";
import { planFind, type SearchPlan, type Scope } from "../../engine/features/find/plan.ts";
import type { Hit } from "../../engine/features/find/search.ts";
import { OpenLogs } from "../../engine/formats/log/open-logs.ts";
import { bodyFields } from "../../engine/formats/output/body-text.ts";
import { Admins } from "../../engine/server/admin/admins.ts";
import { addTlsFlags, resolveProfile, type ConnectionFlags } from "../connection-flags.ts";
import { membersOf } from "../estate-flags.ts";
import { notBlank, repeated, usageError } from "../flags.ts";
import { addReachFlags } from "../reach-flags.ts";
import { runJob } from "../run-job.ts";
import { addSpanFlags, spanOf, type SpanFlags } from "../span-flags.ts";
import { EXIT_INTERRUPTED, oneLine, output, report, stopSignal } from "../terminal.ts";

interface Flags extends Omit<ConnectionFlags, "profile">, SpanFlags {
  readonly profile?: readonly string[];
  readonly all?: boolean;
  readonly topic?: string[];
  readonly log?: readonly string[];
  readonly field?: string;
  readonly word?: boolean;
  readonly stream?: boolean;
  readonly dryRun?: boolean;
  readonly json?: boolean;
}

interface Found {
  readonly hit: Hit;
  readonly place: FindPlace;
}

export function define(command: Command): void {
  command
    .argument("<text>", "an id or any other text, found in any case")
    .optionsGroup("Servers:")
    .option("--profile <name>", "every address of a profile saved in the window; repeat it for more", repeated)
    .option("--all", "every address of every saved profile")
    .option("--server <address>", "[user:password@]host:port, or a URI; AMMETER_PASSWORD may hold the password")
    .option("--admin <url>", "the admin interface of -server, which lists its topics")
    .option("--type <type>", "the message type to log on with (default: json)")
    .option("--secure [true|false]", "use TLS")
    .option("--read-only", "changes nothing, since this command is always read-only");
  addSpanFlags(addReachFlags(addTlsFlags(command)).optionsGroup("Options:"), "-1h")
    .option("--field <field>", "have the server send only messages in which this field is the text", notBlank)
    .option("--word", "find the text only where no letter or digit is next to it")
    .option("--topic <topic>", "search only this topic, whatever its size; repeat it for more", repeated)
    .option("--log <file>", "also search this server log, or a folder of them; repeat it for more", repeated)
    .option("--stream", "print each match as it is found, and not all in time order at the end")
    .option("--dry-run", "list what would be read, and read nothing")
    .option("--json", "print JSON Lines")
    .addHelpText(
      "after",
      "\nThe exit code is 0 for a match, 1 for none, 2 for misuse, and 3 for none in a search that skipped something.",
    )
    .action(async (text: string, flags: Flags) => {
      const query = {
        text,
        wholeWord: flags.word ?? false,
        field: flags.field ?? "",
        topics: flags.topic ?? [],
        ...spanOf(flags),
      };
      const ended = new AbortController();
      try {
        const plan = await planFind(query, await scopeOf(flags, ended.signal), stopSignal());
        if (flags.dryRun) printPlan(plan, flags);
        else process.exitCode = exitCodeOf(await search(plan, flags));
      } finally {
        ended.abort();
      }
    });
}

async function scopeOf({ server, admin, profile, all, log, ...flags }: Flags, ended: AbortSignal): Promise<Scope> {
  if (server === undefined && admin !== undefined) {
    throw usageError("An admin interface holds no messages. Give -server with -admin, or -profile NAME or -all alone.");
  }
  const home = dataHome();
  const members = await membersOf({ ...flags, profile, all }, "logon");
  if (server !== undefined) members.push(await resolveProfile({ ...flags, server, admin }, home));
  if (members.length === 0 && !log) throw usageError("Give -server host:port, -profile NAME, -all or -log FILE.");
  const logs = log ? [new OpenLogs(home).open(log, ended)] : [];
  return { members, logs, traces: [], admins: new Admins(), limits: DEFAULT_LIMITS };
}

function printPlan({ places }: SearchPlan, { json }: Flags): void {
  for (const note of sampleNotes(places)) report(`note: ${note}`);
  for (const place of places) {
    const { server, topic = null, source = null, size = null, rate = null, whyNot = null } = place;
    const facts = [
      size !== null && plural(size, "message"),
      rate !== null && `paced at ${plural(rate, "message")} a second`,
      whyNot,
    ];
    if (json) output.line(JSON.stringify({ server, topic, source, size, rate, skipped: whyNot }));
    else output.line(oneLine(whyNot ? "skip" : "read", describePlace(place), ...facts.flatMap((fact) => fact || [])));
  }
}

/** Places are read one after another, so the order of time is known only at the end. */
async function search(plan: SearchPlan, { json, stream }: Flags): Promise<FindReport> {
  report(
    `Searching ${describePlaces(
      plan.places.filter(({ whyNot }) => !whyNot),
      plan.query,
    )}.`,
  );
  const found: Found[] = [];
  const onHit = (hit: Hit, place: FindPlace): void => {
    if (stream) output.line(lineOf({ hit, place }, json));
    else found.push({ hit, place });
  };
  const result = await runJob(findJob(plan, { onHit }));
  const timeOf = ({ hit }: Found): number => hit.time ?? Number.MAX_SAFE_INTEGER;
  for (const each of found.sort((a, b) => timeOf(a) - timeOf(b))) {
    output.line(lineOf(each, json));
    await output.ready();
  }
  await output.drained();
  report(describeFind(result));
  for (const note of findNotes(result)) report(`note: ${note}`);
  return result;
}

function lineOf({ hit, place: { server, source } }: Found, json: boolean | undefined): string {
  const { topic = null, messageType, bookmark = null, by = null, position = null } = hit;
  const time = hit.time === undefined ? null : formatIsoTime(hit.time);
  const body = bodyFields(hit.body, messageType);
  if (json) return JSON.stringify({ time, server, topic, source, ...body, bookmark, by, position });
  return oneLine(...[time, server, source, topic ?? position, by, body.body].map((cell) => cell ?? "-"));
}

function exitCodeOf(result: FindReport): number {
  if (result.wasStopped) return EXIT_INTERRUPTED;
  if (result.found > 0) return 0;
  return isWholeSearch(result) ? 1 : 3;
}
