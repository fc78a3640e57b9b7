import { formatBytes } from "../../../../shared/base/bytes.ts";
import { AmmeterError, messageOf } from "../../../../shared/base/errors.ts";
import { formatCount } from "../../../../shared/base/format.ts";
import {
  describeFind,
  describePlace,
  type FindReport,
  type FindPlace,
  type PlaceOutcome,
} from "../../../../shared/contract/find.ts";
import { isWorthReporting, type JobContext, type JobSpec } from "../../base/jobs/job.ts";
import { mapPipelined } from "../../base/pipelined.ts";
import { MAX_SERVERS_AT_ONCE, type Lane, type SearchPlan, type PlannedStep } from "./plan.ts";
import { SearchTally, type Hit } from "./search.ts";
import { ServerTurns } from "./server-turns.ts";
import type { FindTarget } from "./target.ts";

/** A text that is everywhere is no id, and is not worth reading every server for. */
export const MAX_FINDS = 10_000;
export const MAX_FIND_BYTES = 256 * 1024 * 1024;

const STOPPED = "The search was stopped.";

export interface FindChoice {
  /** The places to read. By default, those that the plan has nothing against. */
  readonly isChosen?: (place: FindPlace) => boolean;
  /** In the order of finding, which is not the order of time. What this throws ends the search of that place. */
  readonly onHit: (hit: Hit, place: FindPlace) => void;
}

/** Reads a plan's places, one at a time on each server. After Stop it still says how far it got. */
export function findJob(
  plan: SearchPlan,
  choice: FindChoice,
  turns: ServerTurns = new ServerTurns(),
): JobSpec<FindReport> {
  return {
    kind: "search",
    title: `Find ${plan.matcher.text}`,
    run: (context) => new FindRun(plan, choice, turns, context).run(),
    ending: (report) => ({ state: report.wasStopped ? "stopped" : "done", summary: describeFind(report) }),
  };
}

class FindRun {
  #read = 0;
  #found = 0;
  #foundBytes = 0;
  readonly #full = new AbortController();
  readonly #signal: AbortSignal;

  constructor(
    private readonly plan: SearchPlan,
    private readonly choice: FindChoice,
    private readonly turns: ServerTurns,
    private readonly context: JobContext,
  ) {
    this.#signal = AbortSignal.any([context.signal, this.#full.signal]);
  }

  async run(): Promise<FindReport> {
    const { lanes, query } = this.plan;
    const places = (await mapPipelined(lanes, MAX_SERVERS_AT_ONCE, (lane) => this.#runLane(lane))).flat();
    const wasStopped = places.some(({ notes }) => notes.includes(STOPPED));
    return { from: query.from, to: query.to, found: this.#found, wasStopped, places };
  }

  async #runLane({ target, steps }: Lane): Promise<PlaceOutcome[]> {
    // Two of a server's logged patterns may cover one topic.
    const seen = new Set<string>();
    try {
      return await mapPipelined(steps, 1, (step) => this.#runStep(step, target, seen));
    } finally {
      target?.close();
    }
  }

  async #runStep(
    { place, search }: PlannedStep,
    target: FindTarget | undefined,
    seen: Set<string>,
  ): Promise<PlaceOutcome> {
    const skipped = (why: string): PlaceOutcome => ({ ...place, state: "skipped", read: 0, found: 0, notes: [why] });
    const isChosen = this.choice.isChosen?.(place) ?? place.whyNot === undefined;
    if (!search || !isChosen) return skipped(place.whyNot ?? "It was not ticked.");
    if (this.#signal.aborted) return skipped(this.#whyEnded());

    const report = (waitingFor?: string): void =>
      this.context.report({ done: this.#read, unit: "messages read", step: describePlace(place), waitingFor });
    const onRead = (): void => void (isWorthReporting(++this.#read) && report());
    const onHit = (hit: Hit): void => {
      if (place.source === "transaction-log" && hit.bookmark) {
        if (seen.has(hit.bookmark)) return;
        seen.add(hit.bookmark);
      }
      this.#take(hit, place);
      report();
    };
    const tally = new SearchTally(this.plan.matcher, this.#signal, onHit, onRead);
    const wait = (): void => report(`another search of ${place.server}`);
    const read = (): Promise<void> => {
      report();
      return search(tally);
    };
    let state: PlaceOutcome["state"];
    try {
      await (target ? this.turns.take(target, this.#signal, wait, read) : read());
      state = tally.isPartial ? "partly searched" : "searched";
    } catch (error) {
      tally.note(this.#signal.aborted ? this.#whyEnded() : messageOf(error));
      state = tally.read + tally.found > 0 ? "partly searched" : "skipped";
    }
    return { ...place, state, read: tally.read, found: tally.found, notes: tally.notes };
  }

  #take(hit: Hit, place: FindPlace): void {
    if (this.#found === MAX_FINDS || this.#foundBytes > MAX_FIND_BYTES) {
      const most = `${formatCount(MAX_FINDS)} matches or ${formatBytes(MAX_FIND_BYTES)}`;
      this.#full.abort(
        new AmmeterError("too-many", `The search ended at its limit of ${most}. Give a longer text, or a field.`),
      );
    }
    this.#signal.throwIfAborted();
    this.choice.onHit(hit, place);
    this.#found++;
    this.#foundBytes += hit.body.length;
  }

  #whyEnded(): string {
    return this.#full.signal.aborted ? messageOf(this.#full.signal.reason) : STOPPED;
  }
}
