import { AmmeterError, messageOf, toFailure } from "../../../../../shared/base/errors.ts";
import { describeRepairCounts, OPEN_STATES } from "../../../../../shared/contract/repair-words.ts";
import type { RepairReport } from "../../../../../shared/contract/repair.ts";
import type { Outcome, WriteAction } from "../../../../../shared/contract/writes.ts";
import { FileLock } from "../../../../amps/stores/file-lock.ts";
import { fileError } from "../../../base/files/text.ts";
import type { JobContext, JobSpec } from "../../../base/jobs/job.ts";
import type { JournalEntry, RepairJournal } from "../../../formats/repair/journal.ts";
import { isInDoubt, type JournalHeader, type Standing } from "../../../formats/repair/plan.ts";
import type { Connection } from "../../../server/connection/connection.ts";
import type { Looking } from "../../../server/repair/look.ts";
import { readLogFacts } from "../../../server/versions/log-facts.ts";
import type { BatchSender } from "../../../server/writer/batches.ts";
import { STOP_PATIENCE_MS } from "../../../server/writer/control.ts";
import { asStopped, endingOf, linkChanged, notSent, withRemark } from "../../../server/writer/outcomes.ts";
import { findArrivals } from "../copies-sent.ts";
import { readLeases } from "../leases.ts";
import { BatchRunner, type BatchTools } from "./batch.ts";
import { allowForOtherRuns, isBlindUndo, remarkOnUndo } from "./other-runs.ts";
import { BatchPacer, type Pause } from "./pace.ts";
import { ReadAhead } from "./read-ahead.ts";

/** A server that refuses this many in a row will refuse the rest too. */
const MAX_REFUSALS_IN_A_ROW = 100;

export interface RunOptions {
  readonly reason?: string;
  readonly perSecond?: number;
  /** Ends after this many records. */
  readonly limit?: number;
  readonly resendUnknown?: boolean;
  /** Only settles the records that an earlier run left unknown or half done. */
  readonly onlyInDoubt?: boolean;
  readonly pause?: Pause;
  /** Hears of each batch once its records have their new standings. */
  readonly onBatch?: (entries: readonly JournalEntry[]) => Promise<void> | void;
}

/** Lends a connection to the repair's server for as long as `work` takes. */
export type Reach = <Result>(signal: AbortSignal, work: (connection: Connection) => Promise<Result>) => Promise<Result>;

/** Sends what is left of a repair, as one action of the log. */
export function runRepairJob(journal: RepairJournal, reach: Reach, options: RunOptions): JobSpec<RepairReport> {
  return {
    kind: "repair",
    title: journal.header.title,
    stoppedSummary: "Stopped before anything was sent.",
    async run(context) {
      if (journal.header.kind === "publish") throw new AmmeterError("misuse", "A publish cannot be taken up again.");
      const locks = [lockOf(journal.path, "This repair is running already")];
      try {
        if (isBlindUndo(journal))
          locks.push(lockOf(journal.header.undoes!, "What this takes back is being run or undone"));
        await journal.takeUp();
        return await reach(context.signal, async (connection) => {
          const actions = isBlindUndo(journal) || journal.firstRun ? await connection.writer.loggedActions() : [];
          await allowForOtherRuns(journal, actions);
          return new Run(journal, connection, options, context, remarkOnUndo(journal, actions)).send();
        });
      } finally {
        for (const lock of locks) lock.release();
      }
    },
    ending: ({ outcome }) => endingOf(outcome, () => undefined),
  };
}

export function actionOf({
  kind,
  topic,
  filter,
  to,
  undoes,
}: Omit<JournalHeader, "server" | "time" | "firstSequence">): WriteAction {
  return { kind, topic, filter, to, file: undoes };
}

function lockOf(path: string, whyHeld: string): FileLock {
  try {
    return new FileLock(path);
  } catch (error) {
    if (toFailure(error).code !== "store-locked") throw fileError("write", path, error);
    throw new AmmeterError("store-locked", `${whyHeld}, here or in another process: ${path}`);
  }
}

class Run {
  readonly #indexes: readonly number[];
  #actionId: string | undefined;
  #done = 0;
  /** How many records have had a change confirmed. */
  #changed = 0;
  /** The first record to end unknown, and the first to be refused in whole or in part. */
  #unknown: Standing | undefined;
  #refused: Standing | undefined;
  #refusalsInARow = 0;

  constructor(
    private readonly journal: RepairJournal,
    private readonly connection: Connection,
    private readonly options: RunOptions,
    private readonly context: JobContext,
    private readonly remark: string | undefined,
  ) {
    const isWanted = options.onlyInDoubt ? isInDoubt : ({ state }: Standing): boolean => OPEN_STATES.includes(state);
    this.#indexes = [...journal.standings.indexes(isWanted)].slice(0, options.limit);
  }

  async send(): Promise<RepairReport> {
    const { journal, connection, context } = this;
    if (this.#indexes.length === 0)
      return { ...journal.summary, outcome: withRemark(this.#outcome(), "Nothing was left for this run to send.") };
    const { messageType, server } = journal.header;
    const writer = connection.writer
      .because(this.options.reason)
      .agreed({ generation: connection.generation, messageType });
    const action = { ...actionOf(journal.header), count: this.#indexes.length, journal: journal.path };
    await writer.requireAllowed(action);
    this.#report();
    const control = {
      signal: context.signal,
      onProgress: (_: number, waitingFor?: string) => this.#report(waitingFor),
    };

    // The reader's link outlasts Stop by a moment, so that the batch under way can be checked and finished.
    const late = new AbortController();
    let timer: NodeJS.Timeout | undefined;
    const onStop = (): void => void (timer = setTimeout(() => late.abort(), STOP_PATIENCE_MS));
    context.signal.throwIfAborted();
    context.signal.addEventListener("abort", onStop);
    try {
      const { signal } = late;
      const outcome = await connection.reader.onOneLink({ messageType, purpose: "repair" }, { signal }, (reader) =>
        writer.inBatches(action, control, (sender, actionId) => {
          if (sender.server !== server) throw linkChanged();
          this.#begin(actionId);
          return this.#sendAll(sender, { reader, messageType, signal });
        }),
      );
      return { ...journal.summary, outcome, actionId: this.#actionId };
    } finally {
      clearTimeout(timer);
      context.signal.removeEventListener("abort", onStop);
    }
  }

  #begin(actionId: string): void {
    try {
      this.journal.beginRun(actionId);
      this.#actionId = actionId;
    } catch (error) {
      throw notSent(error);
    }
  }

  /** It never throws. */
  async #sendAll(sender: BatchSender, looking: Looking): Promise<Outcome> {
    const { journal, options } = this;
    const { signal: stop } = this.context;
    const pace = new BatchPacer(options.perSecond, options.pause);
    let problem: string | undefined;
    try {
      const arrivalOf = await this.#lookForCopies(looking);
      const leasesOf: BatchTools["readLeases"] = async (topic) =>
        (await readLeases(this.connection, topic, looking)).bookmarks;
      const unread = new ReadAhead(journal.batches(this.#indexes, pace.batchSize));
      const batches = new BatchRunner({
        journal,
        sender,
        looking,
        stop,
        arrivalOf,
        readLeases: leasesOf,
        onIdle: unread.prepare,
      });
      for (let entries = unread.next(); entries;) {
        await pace.turn(entries.length, stop, () => this.#report("Resume"));
        if (stop.aborted) break;
        const before = entries.map(({ index }) => journal.standings.at(index));
        const [current, next] = [entries, unread.next()];
        await batches.run(current, options.perSecond ? undefined : next).finally(() => this.#account(current, before));
        entries = next;
        problem = batches.problem;
        if (this.#refusalsInARow >= MAX_REFUSALS_IN_A_ROW)
          problem ??= `The server refuses one after another. ${this.#refused?.note}`;
        if (problem) break;
      }
      journal.endRun();
    } catch (error) {
      problem ??= looking.signal.aborted ? undefined : messageOf(error);
    }
    const outcome = this.#outcome(problem);
    const isCutShort = this.#done < this.#indexes.length || outcome.status !== "confirmed" || this.#hasUnsent();
    return stop.aborted && isCutShort ? asStopped(outcome) : outcome;
  }

  #hasUnsent(): boolean {
    return this.#indexes.some((index) => this.journal.standings.at(index).state === "planned");
  }

  /** A stream cannot be asked about one message, so all the copies that are in doubt are looked for at once. */
  async #lookForCopies(looking: Looking): Promise<BatchTools["arrivalOf"]> {
    const { journal, connection, options } = this;
    const isOpen = (index: number): boolean =>
      journal.standings.at(index).state === "unknown" && journal.standings.at(index).stage === 0;
    const open = journal.plan.places[0].kind === "stream" ? this.#indexes.filter(isOpen) : [];
    if (open.length === 0) return () => "untold";
    this.#report("a look at what was sent before");
    const facts = await readLogFacts(connection.admin, looking.signal);
    const { found, isWhole } = await findArrivals(looking, facts, journal, open);
    const otherwise = isWhole || options.resendUnknown ? "missing" : "untold";
    return (index) => (found.has(index) ? "arrived" : otherwise);
  }

  async #account(entries: readonly JournalEntry[], before: readonly Standing[]): Promise<void> {
    for (const [at, { index }] of entries.entries()) {
      const standing = this.journal.standings.at(index);
      const { state, stage } = standing;
      if (stage > before[at].stage) this.#changed++;
      if (state === "unknown") this.#unknown ??= standing;
      if (state === "refused" || state === "half-done") this.#refused ??= standing;
      // Those that an earlier run had refused must not keep the rest from their turn.
      if (state === "refused" && before[at].state !== "refused") this.#refusalsInARow++;
      if (state === "done") this.#refusalsInARow = 0;
    }
    this.#done += entries.length;
    this.#report();
    await this.options.onBatch?.(entries);
  }

  #outcome(problem?: string): Outcome {
    const why = problem ?? (this.#unknown ?? this.#refused)?.note;
    const detail = [`${describeRepairCounts(this.journal.standings.counts)}.`, why, this.remark]
      .filter(Boolean)
      .join(" ");
    if (this.#unknown) return { status: "unknown", count: this.#changed, detail };
    return { status: problem || this.#refused ? "refused" : "confirmed", count: this.#changed, detail };
  }

  #report(waitingFor?: string): void {
    this.context.report({
      step: "Repairing",
      unit: "records",
      done: this.#done,
      total: this.#indexes.length,
      waitingFor,
    });
  }
}
