import { plural } from "../../shared/base/format.ts";
import { countLeft } from "../../shared/contract/repair-words.ts";
import type { RepairReport } from "../../shared/contract/repair.ts";
import { unlessAborted } from "../engine/base/unless-aborted.ts";
import { planJob } from "../engine/features/repair/plan-job.ts";
import type { Planner } from "../engine/features/repair/plans/planning.ts";
import { actionOf, runRepairJob, type RunOptions } from "../engine/features/repair/run/run-job.ts";
import { unfinishedJournals } from "../engine/features/repair/unfinished.ts";
import type { RepairJournal } from "../engine/formats/repair/journal.ts";
import type { Connection } from "../engine/server/connection/connection.ts";
import { pruneOldCopies, withSession, type Session } from "./connect.ts";
import type { RepairFlags } from "./repair-flags.ts";
import { RepairPrinter } from "./repair-printer.ts";
import { runJob } from "./run-job.ts";
import { runWrite } from "./run-write.ts";
import { output, report, stopSignal } from "./terminal.ts";
import { reportDryRun } from "./write-flags.ts";

const EXIT_INCOMPLETE = 1;
const EXIT_UNKNOWN = 3;

/** What the flags say of the server, before anything is connected. */
export interface Addressed {
  readonly messageType: string;
  /** Its addresses, as the action log spells them. */
  readonly servers: readonly string[];
}

export function addressedBy(session: Session): Addressed {
  const endpoints = session.endpoints();
  return { messageType: endpoints[0].messageType, servers: endpoints.map(({ address }) => address) };
}

/** Plans a repair, saves it and runs it, or with `-dry-run` prints the plan. */
export function repair(
  flags: RepairFlags,
  plannerFor: (addressed: Addressed) => Promise<Planner> | Planner,
): Promise<void> {
  return withSession(flags, async (session) => {
    const planner = await plannerFor(addressedBy(session));
    const { header, server } = planner;
    if (!flags.dryRun) await session.writer.requireAllowed(actionOf(header));
    const connection = await connectTo(session, { server, messageType: header.messageType });
    if (!flags.dryRun && !(await settleEarlierTries(session, connection, planner, flags))) return;
    const journal = await runJob(planJob(planner, connection, session.copyPlace.home));
    try {
      await carryOut(journal, connection, flags);
    } finally {
      if (!journal.firstRun) journal.discard();
    }
    if (!flags.dryRun) await pruneOldCopies(session);
  });
}

export async function connectTo(session: Session, only: { server?: string; messageType: string }): Promise<Connection> {
  return (await unlessAborted(session.connect({ only }), stopSignal())).connection;
}

/** Runs what is left of a plan, and reports it. */
export async function carryOut(
  journal: RepairJournal,
  connection: Connection,
  flags: RepairFlags & Pick<RunOptions, "resendUnknown">,
): Promise<void> {
  const { title, server, warnings, counts } = journal.summary;
  const printer = new RepairPrinter(journal, flags.json === true);
  const left = countLeft(counts);
  if (journal.standings.length === 0)
    return report(`${title}: The plan has no records on ${server}, so nothing was sent.`);
  if (left > 0) for (const warning of warnings) report(`warning: ${warning}`);
  if (flags.dryRun) {
    await printer.plan(flags.n);
    await output.drained();
    const others = counts.skipped + counts.untouched;
    const alone = others > 0 ? `, and leave ${plural(others, "record")} alone` : "";
    return reportDryRun(`repair ${plural(Math.min(left, flags.n ?? left), "record")} on ${server}${alone}`);
  }
  if (left > 0) report(`saved to ${journal.path}`);
  const result = await run(journal, connection, printer, {
    perSecond: flags.rate,
    limit: flags.n,
    resendUnknown: flags.resendUnknown,
  });
  await printer.others();
  await output.drained();
  conclude(result);
}

function run(
  journal: RepairJournal,
  connection: Connection,
  printer: RepairPrinter,
  options: RunOptions,
): Promise<RepairReport> {
  const onBatch: RunOptions["onBatch"] = (entries) => printer.done(entries);
  return runWrite(runRepairJob(journal, (_signal, work) => work(connection), { ...options, onBatch }));
}

function conclude({ title, outcome, counts, actionId }: RepairReport): void {
  report(`${title}: ${outcome.detail}`);
  if (actionId && countLeft(counts) > 0) report(`"ammeter resume ${actionId}" takes it up again.`);
  if (actionId && (outcome.count || outcome.status === "unknown")) report(`"ammeter undo ${actionId}" takes it back.`);
  if (counts.unknown > 0) process.exitCode ??= EXIT_UNKNOWN;
  else if (outcome.status !== "confirmed" || counts.skipped > 0) process.exitCode ??= EXIT_INCOMPLETE;
}

/**
 * Whoever gives the same redrive again after a crash means to finish it, so what that left in doubt is settled first.
 * Resolves to whether the command may go on.
 */
async function settleEarlierTries(
  session: Session,
  connection: Connection,
  { header }: Planner,
  flags: RepairFlags,
): Promise<boolean> {
  if (header.recipe === undefined) return true;
  for (const journal of await unfinishedJournals(session.copyPlace, [connection.server], header.topic)) {
    const { unknown, "half-done": halfDone } = journal.standings.counts;
    if (journal.header.recipe !== header.recipe || unknown + halfDone === 0) continue;
    report(
      `note: The same command was cut short at ${journal.header.time}, with ${plural(unknown + halfDone, "record")} in doubt. Those come first.`,
    );
    const printer = new RepairPrinter(journal, flags.json === true);
    const result = await run(journal, connection, printer, { perSecond: flags.rate, onlyInDoubt: true });
    if (result.outcome.status === "confirmed" && !stopSignal().aborted) continue;
    await printer.others();
    conclude(result);
    return false;
  }
  return true;
}
