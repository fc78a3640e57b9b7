import { timestampBookmark } from "../../../../../shared/amps/bookmark.ts";
import { isPublisher, NO_DELETES_IN_REPLAY, reachCaveats, type Version } from "../../../../../shared/amps/versions.ts";
import { equalBytes, formatBytes } from "../../../../../shared/base/bytes.ts";
import { AmmeterError } from "../../../../../shared/base/errors.ts";
import { formatDuration, formatTime, nowMicros, parseAmpsTime, type Micros } from "../../../../../shared/base/time.ts";
import { decodeBody } from "../../../../../shared/message-types/index.ts";
import type { Message } from "../../../../amps/wire/index.ts";
import { inGroups } from "../../../base/groups.ts";
import { isWorthReporting } from "../../../base/jobs/job.ts";
import { value } from "../../../formats/config/element.ts";
import { parseIntervalMs } from "../../../formats/config/values.ts";
import { misuse } from "../../../formats/edit/edits.ts";
import type { SavedMessage } from "../../../formats/input/saved-messages.ts";
import type { PlannedRecord } from "../../../formats/repair/plan.ts";
import { isSameRecord } from "../../../server/repair/look.ts";
import { topicFacts } from "../../../server/versions/log-facts.ts";
import { readVersions, type VersionsQuery } from "../../../server/versions/read-versions.ts";
import { keyText } from "../../../server/versions/record-key.ts";
import {
  ALREADY_SO,
  entryOf,
  RECORDS_PER_BATCH,
  replicationWarnings,
  isQueue,
  requireSow,
  skipped,
  SOW_WARNINGS,
  untouched,
  type Planner,
  type Planning,
} from "./planning.ts";
import { filterOf, matches, sowKeyOf } from "./selection.ts";

/** The records that changed after the time are held in memory while their earlier versions are looked for. */
const MAX_REWIND_BYTES = 512 * 1024 * 1024;

export interface RewindRequest {
  readonly topic: string;
  readonly messageType: string;
  readonly toMicros: Micros;
  readonly filter?: string;
  readonly publisher?: string;
  readonly removeNew?: boolean;
}

interface Candidate {
  /** Absent for a record that has been deleted since. */
  readonly now?: Message;
  earlier?: SavedMessage;
  /** Whether the log has a change of it that is to be taken back, and whether the latest change is one. */
  changes: "none" | "latest" | "overwritten";
  /** Whether the latest version in the log is the record itself. */
  isLogged: boolean;
}

/** Brings back the versions that records had at a time. */
export function rewindPlanner(request: RewindRequest): Planner {
  const { topic, messageType, toMicros, filter, publisher } = request;
  if (filter !== undefined) filterOf({ filter });
  if (publisher?.trim() === "") throw misuse("The publisher is blank.");
  if (toMicros > nowMicros()) throw misuse(`${formatTime(toMicros)} is in the future.`);
  const whose = publisher === undefined ? "" : `the changes of ${publisher} in `;
  return {
    header: { kind: "rewind", title: `Rewind ${whose}${topic} to ${formatTime(toMicros)}`, topic, messageType, filter },
    async fill(planning) {
      await requireSow(planning, topic);
      const warnings = await new Rewind(planning, request).plan();
      return {
        places: [{ topic, kind: "sow" }],
        warnings: [...warnings, ...SOW_WARNINGS, ...replicationWarnings(planning, topic)],
      };
    },
  };
}

class Rewind {
  /** By SOW key. */
  readonly #candidates = new Map<string, Candidate>();
  #bytes = 0;

  constructor(
    private readonly planning: Planning,
    private readonly request: RewindRequest,
  ) {}

  /** Resolves to the warnings. */
  async plan(): Promise<string[]> {
    const { planning, request } = this;
    const { topic, filter, toMicros } = request;
    const mayBeLater = ({ timestamp = "" }: Message): boolean => (parseAmpsTime(timestamp) ?? Infinity) > toMicros;
    for await (const records of matches(planning, { topic, filter }, mayBeLater)) {
      if (records.some(({ bookmark }) => bookmark)) throw isQueue(topic);
      for (const now of records) this.#hold(now, { now });
    }
    const granularityMs = this.#historyGranularityMs();
    const warnings = await (granularityMs === undefined ? this.#fromLog() : this.#fromHistory(granularityMs));
    for (const group of inGroups(this.#candidates, RECORDS_PER_BATCH)) {
      planning.add(group.flatMap(([name, candidate]) => this.#recordOf(name, candidate) ?? []));
    }
    return warnings;
  }

  /** Nothing, unless the SOW's own history reaches the time. It does not say who published, which the log does. */
  #historyGranularityMs(): number | undefined {
    const { topic, toMicros, publisher } = this.request;
    const element = entryOf(this.planning, topic)?.element;
    const [windowMs, granularityMs = 0] = ["Window", "Granularity"].map((name) =>
      parseIntervalMs(value(element, "History", name)),
    );
    const reaches = windowMs !== undefined && toMicros > nowMicros() - windowMs * 1000;
    // A query names a time to the second.
    return reaches && publisher === undefined ? Math.max(granularityMs, 1000) : undefined;
  }

  async #fromLog(): Promise<string[]> {
    const { toMicros, publisher } = this.request;
    const caveats = await this.#replay({}, (candidate, version) => {
      const isTakenBack =
        version.time! > toMicros && (publisher === undefined || isPublisher(version.publisher, publisher));
      candidate.isLogged = equalBytes(version.body, candidate.now!.body);
      if (isTakenBack) candidate.changes = "latest";
      else {
        candidate.earlier = version;
        if (candidate.changes === "latest") candidate.changes = "overwritten";
      }
    });
    const deletes =
      `${NO_DELETES_IN_REPLAY} Only records that exist now and were published after that time are touched. ` +
      "One of them may have been deleted in between, and the version from before that comes back.";
    const whose = `Each record that ${publisher} changed last goes back to its version before those changes. A client that has disconnected is known only by its publisher id or its user.`;
    return [deletes, ...(publisher === undefined ? [] : [whose]), ...caveats];
  }

  async #fromHistory(granularityMs: number): Promise<string[]> {
    const { planning } = this;
    const { reader, facts, messageType } = planning;
    const { topic, filter, toMicros } = this.request;
    const asOf = timestampBookmark(toMicros / 1000);
    for (const candidate of this.#candidates.values()) Object.assign(candidate, { changes: "latest", isLogged: true });
    for await (const records of matches(planning, { topic, asOf }, ({ sowKey = "" }) => this.#candidates.has(sowKey))) {
      for (const earlier of records) this.#candidates.get(earlier.sowKey!)!.earlier = earlier;
    }
    for await (const records of matches(
      planning,
      { topic, filter, asOf },
      (record) => !this.#candidates.has(sowKeyOf(record)),
    )) {
      const present = await reader.byKeys({ topic, messageType }, records.map(sowKeyOf), planning);
      for (const earlier of records.filter(({ sowKey }) => !present.has(sowKey!))) {
        this.#hold(earlier, { earlier, changes: "latest", isLogged: true });
      }
    }
    const source = `The versions come from the history of ${topic}, so records that were deleted or expired since come back too.`;
    const span = formatDuration(granularityMs);
    if (!topicFacts(facts, topic, messageType).isLogged)
      return [source, `A change in the last ${span} before that time may be taken back too.`];
    // The history's last sample is older than the time, and the log has what came between.
    const from = toMicros - 2 * granularityMs * 1000;
    await this.#replay({ from, to: toMicros }, (candidate, version) => {
      if (candidate.earlier || version.time! > toMicros - granularityMs * 1000) candidate.earlier = version;
    });
    return [source, `The history may not show what was created or deleted in the last ${span} before that time.`];
  }

  /** Gives each logged version of a candidate, oldest first. Resolves to what the log may lack. */
  async #replay(
    span: Pick<VersionsQuery, "from" | "to">,
    take: (candidate: Candidate, version: Version) => void,
  ): Promise<string[]> {
    const { reader, facts, messageType, signal, report } = this.planning;
    const { topic } = this.request;
    let byKeyText: Map<string | undefined, Candidate> | undefined;
    let done = 0;
    const onVersion = (version: Version): void => {
      if (version.key === undefined || version.time === undefined) {
        throw new AmmeterError(
          "not-in-log",
          `The replay of ${topic} does not say which record a message is, or when it came. Its admin interface can tell the key.`,
        );
      }
      const candidates = version.sowKey === undefined ? (byKeyText ??= this.#byKeyText()) : this.#candidates;
      const candidate = candidates.get(version.key);
      if (candidate) take(candidate, version);
      if (isWorthReporting(++done)) report({ step: "Reading the transaction log", unit: "messages", done });
    };
    return reachCaveats(
      await readVersions(reader, facts, { topic, messageType, ...span, purpose: "repair" }, { signal, onVersion }),
    );
  }

  #byKeyText(): Map<string | undefined, Candidate> {
    const { facts, messageType } = this.planning;
    const { keys } = topicFacts(facts, this.request.topic, messageType);
    const textOf = ({ now, earlier }: Candidate): string | undefined =>
      keyText(keys, decodeBody(messageType, (now ?? earlier)!.body).tree);
    return new Map(Array.from(this.#candidates.values(), (candidate) => [textOf(candidate), candidate]));
  }

  #hold(record: Message, candidate: Partial<Candidate>): void {
    this.#bytes += record.body.length;
    if (this.#bytes > MAX_REWIND_BYTES) {
      throw new AmmeterError(
        "too-many",
        `More than ${formatBytes(MAX_REWIND_BYTES)} of records changed since then. Rewind them in parts, with a filter.`,
      );
    }
    this.#candidates.set(sowKeyOf(record), { changes: "none", isLogged: false, ...candidate });
    if (isWorthReporting(this.#candidates.size))
      this.planning.report({ step: "Reading", unit: "records", done: this.#candidates.size });
  }

  #recordOf(name: string, { now, earlier, changes, isLogged }: Candidate): PlannedRecord | undefined {
    const { toMicros, publisher, removeNew } = this.request;
    const after = earlier && { body: earlier.body, correlationId: earlier.correlationId, sowKey: name };
    const record = { name, changes: [{ before: now, after }] };
    if (changes === "none" && (isLogged || publisher !== undefined)) return undefined;
    if (changes === "overwritten") return { ...record, standing: skipped("Another publisher has changed it since.") };
    if (!isLogged)
      return {
        ...record,
        standing: skipped("It is not the log's latest version: it has just changed, or was not logged."),
      };
    if (after) return { ...record, standing: isSameRecord(now, after) ? ALREADY_SO : undefined };
    const note = `It was first seen after ${formatTime(toMicros)}.`;
    return { ...record, standing: removeNew ? { state: "planned", stage: 0, note } : untouched(note) };
  }
}
