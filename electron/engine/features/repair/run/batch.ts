import { OPEN_STATES } from "../../../../../shared/contract/repair-words.ts";
import type { Outcome } from "../../../../../shared/contract/writes.ts";
import type { SavedMessage } from "../../../formats/input/saved-messages.ts";
import type { JournalEntry, RepairJournal } from "../../../formats/repair/journal.ts";
import type { RepairPlace, Standing } from "../../../formats/repair/plan.ts";
import { isSameRecord, look, type Looking } from "../../../server/repair/look.ts";
import type { BatchSender } from "../../../server/writer/batches.ts";
import { sequenceOf } from "../copies-sent.ts";
import { advanced, verdictOf, type Arrival } from "./check.ts";
import { changedLeaves, KeyTrial } from "./key-trial.ts";

/** A check that is older than this by its batch's turn is made again. */
const MAX_CHECK_AGE_MS = 50;

/** For each place, what each record of a batch has there. */
type Held = readonly (readonly (SavedMessage | undefined)[])[];
type Mark = readonly [index: number, standing: Standing];

/** A record that has passed its check, with what its key held then. */
interface Cleared extends Pick<JournalEntry, "index" | "changes"> {
  readonly standing: Standing;
  readonly now: SavedMessage | undefined;
}

export interface BatchTools {
  readonly journal: RepairJournal;
  readonly sender: BatchSender;
  /** Its signal aborts a moment after Stop, so that a batch that has begun can end. */
  readonly looking: Looking;
  readonly stop: AbortSignal;
  /** Called when the server has a batch to work on, and this process has nothing. */
  readonly onIdle: () => void;
  readonly arrivalOf: (index: number) => Arrival;
  /** The bookmarks that a queue's consumers hold, as far as the admin interface lists them. */
  readonly readLeases: (topic: string) => Promise<ReadonlySet<string | undefined>>;
}

/** Checks and writes one batch after another. Each write is marked unknown on the disk before it leaves. */
export class BatchRunner {
  /** Why the run must not go on. */
  problem: string | undefined;
  readonly #places: readonly RepairPlace[];
  #hasProvenKey = false;
  /** The edited fields that no write has yet shown to be outside the key. */
  #doubted: readonly string[];
  #early:
    | {
        readonly entries: readonly JournalEntry[];
        readonly held: Promise<Held | undefined>;
        readonly startedMs: number;
      }
    | undefined;

  constructor(private readonly tools: BatchTools) {
    this.#places = tools.journal.plan.places;
    this.#doubted = this.#places[0].doubtedFields ?? [];
  }

  /** `next` is the batch that follows at once, if one does. */
  async run(entries: readonly JournalEntry[], next?: readonly JournalEntry[]): Promise<void> {
    const { standings } = this.tools.journal;
    const takenUp = new Set(entries.map(({ index }) => index).filter((index) => standings.at(index).stage > 0));
    for (const [stage, place] of this.#places.entries()) {
      const isDue = ({ index }: JournalEntry): boolean =>
        standings.at(index).stage === stage && OPEN_STATES.includes(standings.at(index).state);
      const cleared = await this.#check(entries.filter(isDue), stage);
      // Stop holds back no second change, since that would leave a message in two places.
      if (stage === 0 && this.tools.stop.aborted) continue;
      if (stage === 0) this.#lookAhead(next);
      await this.#publish(
        cleared.filter(({ changes }) => changes[stage].after),
        place,
        stage,
      );
      await this.#remove(
        cleared.filter(({ changes }) => !changes[stage].after),
        place,
        stage,
        takenUp,
      );
      if (this.problem) return;
    }
  }

  /** Starts the check of the next batch, so that the server has work while this process has. */
  #lookAhead(entries: readonly JournalEntry[] | undefined): void {
    if (!entries) return;
    const held = this.#look(entries, 0).catch(() => undefined);
    this.#early = { entries, held, startedMs: performance.now() };
  }

  async #freshEarlyLook(due: readonly JournalEntry[]): Promise<Held | undefined> {
    const early = this.#early;
    if (!early || early.entries[0] !== due[0] || early.entries.length !== due.length) return undefined;
    const held = await early.held;
    return performance.now() - early.startedMs <= MAX_CHECK_AGE_MS ? held : undefined;
  }

  #look(due: readonly JournalEntry[], stage: number): Promise<Held> {
    const needsLook = ({ kind }: RepairPlace, at: number): boolean => (kind === "sow" ? at >= stage : at > stage);
    const lookIn = (place: RepairPlace, at: number): Promise<Held[number]> =>
      look(
        this.tools.looking,
        place,
        due.map(({ changes }) => changes[at]),
      );
    return Promise.all(this.#places.map((place, at) => (needsLook(place, at) ? lookIn(place, at) : [])));
  }

  async #check(due: readonly JournalEntry[], stage: number): Promise<Cleared[]> {
    const { journal, arrivalOf } = this.tools;
    const places = this.#places;
    const held = (stage === 0 && (await this.#freshEarlyLook(due))) || (await this.#look(due, stage));
    const marks: Mark[] = [];
    const cleared: Cleared[] = [];
    for (let row = 0; row < due.length; row++) {
      const { index, changes } = due[row];
      const standing = journal.standings.at(index);
      const now = held.map((found) => found[row]);
      const verdict = verdictOf(changes, { places, standing, now, arrival: arrivalOf(index) });
      if (verdict) marks.push([index, verdict]);
      else cleared.push({ index, changes, standing, now: now[stage] });
    }
    journal.mark(marks);
    return cleared;
  }

  /** A publish names no record. So one goes alone until it is seen that the server takes it for the one that is meant. */
  async #publish(cleared: readonly Cleared[], place: RepairPlace, stage: number): Promise<void> {
    const rest: Cleared[] = [];
    for (const entry of cleared) {
      if (this.problem) return;
      const change = entry.changes[stage];
      const { messageType } = this.tools.looking;
      const fields = this.#doubted.filter((field) => changedLeaves(messageType, field, change).length > 0);
      const isFirst = !this.#hasProvenKey && entry.now && !isSameRecord(entry.now, change.after);
      if (fields.length > 0) await this.#sendAlone(entry, place, new KeyTrial(this.tools, place, change, fields));
      else if (isFirst) await this.#sendAlone(entry, place);
      else rest.push(entry);
    }
    this.#markSent(rest, await this.#send(rest, place, stage));
  }

  async #sendAlone(entry: Cleared, place: RepairPlace, trial?: KeyTrial): Promise<void> {
    const { index, changes, now: before, standing } = entry;
    const { stage } = standing;
    await trial?.saveWhatItMayHit();
    const outcomes = await this.#send([entry], place, stage);
    const status = outcomes.at(0)?.status;
    this.#hasProvenKey = true;
    if (status !== "confirmed") {
      if (status !== "unknown") trial?.discard();
      return this.#markSent([entry], outcomes);
    }
    const [now] = await look(this.tools.looking, place, [changes[stage]]);
    if (!isSameRecord(now, before) || now?.timestamp !== before?.timestamp) {
      trial?.discard();
      this.#doubted = this.#doubted.filter((field) => !trial?.fields.includes(field));
      return this.#markSent([entry], outcomes);
    }
    const { isRestored, note } = (await trial?.takeBack()) ?? {
      isRestored: false,
      note:
        `The first record was persisted, but did not replace the one that was meant, so a key field of ${place.topic} must differ. ` +
        "It has made or replaced another record, which an undo does not take back.",
    };
    this.problem = note;
    this.tools.journal.mark([[index, { state: isRestored ? "refused" : "unknown", stage, note }]]);
  }

  /** Resolves to an outcome for each that was sent. */
  async #send(cleared: readonly Cleared[], place: RepairPlace, stage: number): Promise<readonly Outcome[]> {
    const { journal, sender } = this.tools;
    if (!this.#begin(cleared, stage)) return [];
    const messages = cleared.map(({ index, changes, now }) => {
      const { body, sowKey, correlationId, expiration } = changes[stage].after!;
      if (place.kind === "stream") return { body, correlationId, sequence: sequenceOf(journal, index) };
      // The server makes the SOW key from the key fields, if the topic has any.
      return { body, correlationId, expiration, sowKey: place.hasOwnKeys ? undefined : (now?.sowKey ?? sowKey) };
    });
    const { outcomes, problem } = await sender.publish(place.topic, messages, this.tools.onIdle);
    this.problem = problem;
    return outcomes;
  }

  #markSent(cleared: readonly Cleared[], outcomes: readonly Outcome[]): void {
    this.tools.journal.mark(
      cleared.map((entry, at) => [
        entry.index,
        at < outcomes.length ? this.#after(entry, outcomes[at]) : entry.standing,
      ]),
    );
  }

  async #remove(
    cleared: readonly Cleared[],
    place: RepairPlace,
    stage: number,
    takenUp: ReadonlySet<number>,
  ): Promise<void> {
    const { journal, sender, looking, readLeases } = this.tools;
    if (!this.#begin(cleared, stage)) return;
    const changes = cleared.map((entry) => entry.changes[stage]);
    const bookmarks = changes.map(({ before }) => before?.bookmark ?? "");
    const selector = place.kind === "stream" ? { bookmarks } : { sowKeys: cleared.map(({ now }) => now!.sowKey!) };
    const outcome = await sender.remove(place.topic, selector);
    if (outcome.status !== "confirmed") this.problem = outcome.detail;
    if (outcome.status !== "confirmed" || outcome.count === cleared.length) {
      return journal.mark(cleared.map((entry) => [entry.index, this.#after(entry, outcome)]));
    }

    // One count stands for them all, so a look must tell which it leaves out.
    const held = await look(looking, place, changes);
    const leases = place.kind === "stream" ? await readLeases(place.topic) : undefined;
    const stays = held.map((now, at) => leases?.has(bookmarks[at]) || isSameRecord(now, changes[at].before));
    const isCounted = outcome.count === undefined || outcome.count === stays.filter((isThere) => !isThere).length;
    const outcomeOf = ({ index }: Cleared, at: number): Outcome => {
      if (stays[at]) return { status: "refused", detail: `The server did not remove it from ${place.topic}.` };
      if (isCounted) return { status: "confirmed" };
      if (takenUp.has(index)) return { status: "confirmed", detail: `${place.topic} no longer lists it.` };
      return {
        status: "unknown",
        detail: `${place.topic} no longer lists it, but someone else may have taken it first.`,
      };
    };
    journal.mark(cleared.map((entry, at) => [entry.index, this.#after(entry, outcomeOf(entry, at))]));
  }

  /** Returns whether there is anything to send. */
  #begin(cleared: readonly Cleared[], stage: number): boolean {
    if (cleared.length === 0 || this.problem) return false;
    const unanswered: Standing = { state: "unknown", stage, note: "It may have been sent, and no answer is recorded." };
    // If a second change's mark is lost, the first's still stands, and leads to the same look.
    this.tools.journal.mark(
      cleared.map(({ index }) => [index, unanswered]),
      stage === 0 || cleared.some(({ changes }) => !changes[0].after),
    );
    return true;
  }

  #after({ standing }: Cleared, { status, detail }: Outcome): Standing {
    const { stage } = standing;
    if (status === "confirmed") return advanced(this.#places, standing, detail);
    if (stage === 0) return { state: status, stage, note: detail };
    return {
      state: status === "unknown" ? "unknown" : "half-done",
      stage,
      note: `Its copy is in ${this.#places[0].topic}. ${detail}`,
    };
  }
}
