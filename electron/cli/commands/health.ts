import type { Command } from "commander";
import { plural } from "../../../shared/base/format.ts";
import { SEVERITIES, type Problem } from "../../../shared/contract/health.ts";
import { Estate } from "../../engine/features/health/estate/estate.ts";
import type { WatchedServer } from "../../engine/features/health/estate/watched-server.ts";
import { gapName, MAIN_SECTIONS } from "../../engine/features/health/unchecked.ts";
import { Admins } from "../../engine/server/admin/admins.ts";
import { jsonTime } from "../../engine/server/alerts/alert.ts";
import { addEstateFlags, membersOf, NO_SERVERS, type EstateFlags } from "../estate-flags.ts";
import { usageError } from "../flags.ts";
import { output, terminalText } from "../terminal.ts";

const EXIT_CODES = { OK: 0, PROBLEMS: 1, "CANNOT TELL": 3 };

interface Report {
  readonly name: string;
  readonly admin: string | null;
  readonly profile: string | null;
  readonly problems: readonly ReturnType<typeof asJson>[];
  readonly muted: readonly ReturnType<typeof asJson>[];
  readonly unchecked: readonly string[];
  /** Why nothing was checked on a server that answered. */
  readonly doubt?: string;
}

export function define(command: Command): void {
  addEstateFlags(command)
    .option("--json", "print one JSON object")
    .action(async (flags: EstateFlags & { readonly json?: boolean }) => {
      const members = await membersOf(flags);
      if (members.length === 0) throw usageError(`${NO_SERVERS}.`);
      const estate = new Estate(new Admins());
      estate.watch(members);
      await estate.allRead();
      const servers = estate.servers.map(reportOf);
      estate.watch([]);
      if (servers.length === 0) throw usageError("Those profiles have no address.");
      if (flags.json) output.line(JSON.stringify({ servers }, null, 2));
      else for (const line of linesOf(servers)) output.line(terminalText(line).replaceAll("\n", " "));
      process.exitCode = EXIT_CODES[verdictOf(servers)];
    });
}

function reportOf({ name, reading, profile, problems, gaps, state }: WatchedServer): Report {
  return {
    name,
    admin: reading.url ?? null,
    profile: profile.name || null,
    problems: problems.filter(({ muted }) => !muted).map(asJson),
    muted: problems.filter(({ muted }) => muted).map(asJson),
    unchecked: state === "read" ? gaps.map(gapName) : MAIN_SECTIONS,
    doubt: reading.doubt?.message,
  };
}

function asJson({ tone, kind, subject, text, muted }: Problem) {
  const mute = muted && { until: jsonTime(muted.untilMs), note: muted.note };
  return { severity: SEVERITIES[tone], kind, subject, message: text, ...mute };
}

function verdictOf(servers: readonly Report[]): keyof typeof EXIT_CODES {
  if (servers.some(({ problems }) => problems.length > 0)) return "PROBLEMS";
  const isUnseen = ({ unchecked, muted }: Report): boolean =>
    muted.length === 0 && MAIN_SECTIONS.every((section) => unchecked.includes(section));
  return servers.some(isUnseen) ? "CANNOT TELL" : "OK";
}

/** The first line stands alone, since a monitoring system shows only that. */
function* linesOf(servers: readonly Report[]): Generator<string> {
  const count = (list: "problems" | "muted"): number => servers.reduce((total, each) => total + each[list].length, 0);
  const partly = servers.filter(({ unchecked }) => unchecked.length > 0).length;
  const facts = [
    `${plural(count("problems"), "problem")} on ${plural(servers.length, "server")}`,
    count("muted") > 0 && `${count("muted")} muted`,
    partly > 0 && `${plural(partly, "server")} not fully checked`,
  ];
  yield `${verdictOf(servers)}: ${facts.filter(Boolean).join(", ")}`;
  for (const { name, profile, admin, problems, muted, unchecked, doubt } of servers) {
    yield `${name} (${[profile, admin].filter(Boolean).join(", ")})`;
    for (const { severity, message } of problems) yield `  ${severity.padEnd(10)}${message}`;
    for (const { message, until, note } of muted) yield `  muted     ${message} Until ${until}: ${note}`;
    if (unchecked.length > 0) yield `  unchecked ${unchecked.join(", ")}`;
    if (doubt) yield `  doubt     ${doubt}`;
  }
}
