import { existsSync } from "node:fs";
import { resolve } from "node:path";
import type { Command } from "commander";
import { AmmeterError } from "../../../shared/base/errors.ts";
import { describeRepairCounts } from "../../../shared/contract/repair-words.ts";
import { unfinishedJournals } from "../../engine/features/repair/unfinished.ts";
import { RepairJournal } from "../../engine/formats/repair/journal.ts";
import { WriteGate } from "../../engine/server/writer/gate.ts";
import { withSession, type Session } from "../connect.ts";
import { addRepairFlags, type RepairFlags } from "../repair-flags.ts";
import { addressedBy, carryOut, connectTo } from "../repairing.ts";
import { output, report } from "../terminal.ts";

interface Flags extends RepairFlags {
  readonly resendUnknown?: boolean;
}

export function define(command: Command): void {
  command
    .argument("[repair]", 'an action of the log, a journal, or "last"; without it, lists the unfinished repairs')
    .option("--resend-unknown", "also send again the copies of which no look can tell whether they arrived");
  addRepairFlags(command).action((name: string | undefined, flags: Flags) =>
    withSession(flags, async (session) => {
      if (name === undefined) return list(session, flags);
      const journal = await journalNamed(session, name);
      await carryOut(journal, await connectTo(session, journal.header), flags);
    }),
  );
}

async function list(session: Session, { json }: Flags): Promise<void> {
  const { servers } = addressedBy(session);
  const journals = await unfinishedJournals(session.copyPlace, servers);
  for (const { summary } of journals) {
    const { time, title, counts, journal } = summary;
    output.line(json ? JSON.stringify(summary) : [time, title, describeRepairCounts(counts), journal].join("\t"));
  }
  if (journals.length === 0) report(noneUnfinished(servers));
}

async function journalNamed(session: Session, name: string): Promise<RepairJournal> {
  if (name === "last") {
    const { servers } = addressedBy(session);
    const [latest] = await unfinishedJournals(session.copyPlace, servers);
    if (latest) return latest;
    throw new AmmeterError("nothing-chosen", noneUnfinished(servers));
  }
  if (existsSync(name)) return RepairJournal.open(resolve(name));
  const { actions } = await new WriteGate(session.copyPlace.home).log.read();
  const journal = actions.find(({ id }) => id === name)?.journal;
  if (journal) return RepairJournal.open(journal);
  throw new AmmeterError("nothing-chosen", `${name} is neither a journal nor a repair in the action log.`);
}

function noneUnfinished(servers: readonly string[]): string {
  return `No journal on this computer has an unfinished repair on ${servers.join(" or ")}.`;
}
