import { equalBytes } from "../../../../shared/base/bytes.ts";
import { BODY_PAGE_BYTES, GONE_AFTER_RELOAD } from "../../../../shared/contract/inspector.ts";
import type { Departure, HeaderFact, InspectorChoice, InspectorState } from "../../../../shared/contract/inspector.ts";
import type { ShownVersion } from "../../../../shared/contract/inspector.ts";
import { formatCount } from "../../../../shared/base/format.ts";
import { previewDiff, summariseDiff } from "../../../../shared/message-types/diff-preview.ts";
import {
  decodeBody,
  flatten,
  isNumeric,
  valueText,
  warningsOf,
  type Decoded,
} from "../../../../shared/message-types/index.ts";
import { previewTree } from "../../../../shared/message-types/preview.ts";
import { parseAmpsTime } from "../../../../shared/base/time.ts";
import { metaCell } from "../../table/cells.ts";
import type { TableRow } from "../../table/message.ts";
import type { Table } from "../../table/table.ts";
import { explainDeparture, readDeparture, type DepartureFacts } from "../../table/departure.ts";
import { RowHistory, type RowVersion } from "./history.ts";

const MAX_CHART_FIELDS = 500;
const MAX_WARNINGS = 5;
const MAX_SUMMARY_CHANGES = 6;

/** What the history and the chart need of a version, so that each is decoded for them only once. */
interface Digest {
  readonly summary: string;
  readonly numbers: ReadonlyMap<string, number>;
}

export interface InspectionOptions {
  readonly maxHistoryEntries: number;
  readonly onChange: () => void;
  /** The view's table of removed rows, where the reason for a row's leaving is found. */
  readonly removed?: Table;
  /** The row as a paused grid shows it. The history starts there. */
  readonly pausedRow?: TableRow;
}

function isRemovedRow(row: TableRow): boolean {
  return readDeparture(row) !== undefined || metaCell(row.meta?.reason).text === GONE_AFTER_RELOAD;
}

/** Follows one key of a table, and describes it for the Inspector. */
export class Inspection {
  readonly #history: RowHistory;
  readonly #removed: Table | undefined;
  readonly #stops: (() => void)[];
  #gone = false;
  #departure: Departure | undefined;
  /** How things stood when the row was last in the table. What was removed before then is an earlier leaving. */
  #lastSeen: { readonly removals: number; readonly filter?: string } = { removals: 0 };
  #shown: RowVersion | undefined;
  #digests = new WeakMap<RowVersion, Digest>();
  #decoded: [RowVersion, Decoded][] = [];
  #decodeOptions: unknown;

  constructor(
    private readonly table: Table,
    key: string,
    { maxHistoryEntries, onChange, removed, pausedRow }: InspectionOptions,
  ) {
    this.#removed = removed;
    this.#history = new RowHistory(maxHistoryEntries);
    this.#decodeOptions = table.decodeOptions;
    const row = table.get(key);
    const seen = pausedRow ?? row;
    if (seen && isRemovedRow(seen)) this.#takeDeparture(seen);
    else {
      this.#take(seen);
      this.#shown = this.#history.latest;
      this.#take(row);
      if (row) this.#noteSeen();
    }
    const onRow = (next: TableRow | undefined): void => {
      this.#take(next);
      if (next) this.#noteSeen();
      onChange();
    };
    this.#stops = [
      table.onKey(key, onRow),
      table.onChange(() => {
        const mayBeExplained = this.#gone && !this.#departure && this.#newFilter() !== undefined;
        if (mayBeExplained || table.decodeOptions !== this.#decodeOptions) onChange();
      }),
    ];
  }

  /** The version that the last `describe` showed. */
  get shown(): RowVersion | undefined {
    return this.#shown;
  }

  close(): void {
    for (const stop of this.#stops) stop();
  }

  describe(choice: InspectorChoice): InspectorState {
    if (this.table.decodeOptions !== this.#decodeOptions) {
      this.#decodeOptions = this.table.decodeOptions;
      this.#digests = new WeakMap();
      this.#decoded = [];
    }
    if (this.#gone && !this.#departure) this.#findDeparture();
    if (this.#gone && !this.#departure) this.#tryNewFilter();
    const history = this.#history;
    // A chosen version stays on show even after the history has moved past it.
    if (choice.version !== undefined) this.#shown = history.get(choice.version) ?? this.#shown;
    else if (!choice.hold) this.#shown = history.latest;
    this.#shown ??= history.latest;
    return {
      shown: this.#shown && this.#show(this.#shown, choice),
      gone: this.#gone,
      departure: this.#departure,
      versionsKept: history.versions.length,
      versionsDropped: history.dropped,
      ...(choice.tab === "history" && this.#timeline(choice.chartFieldId)),
    };
  }

  decode(version: RowVersion): Decoded {
    const cached = this.#decoded.find(([each]) => each === version)?.[1];
    if (cached) return cached;
    const decoded = decodeBody(this.table.messageType, version.row.body, this.table.decodeOptions);
    // A diff needs two trees at once. Keeping more would multiply the memory of a large body.
    this.#decoded = [...this.#decoded.slice(-1), [version, decoded]];
    return decoded;
  }

  #take(row: TableRow | undefined): void {
    const last = this.#history.latest;
    this.#gone = !row;
    if (!row) return;
    if (this.#removed) this.#departure = undefined;
    // A rebuilt view, or a change of the row's meta values, writes the same message again.
    const same = last && !last.left && row.timestamp === last.row.timestamp && equalBytes(row.body, last.row.body);
    if (same) Object.assign(last.row, row);
    else this.#history.add(row);
  }

  #noteSeen(): void {
    this.#lastSeen = { removals: this.#removed?.writes ?? 0, filter: this.table.provenance.source?.filter };
  }

  #newFilter(): string | undefined {
    const filter = this.table.provenance.source?.filter;
    return filter === this.#lastSeen.filter ? undefined : filter;
  }

  /** A view that is given another filter starts afresh, and no server says why a row is not among the new ones. */
  #tryNewFilter(): void {
    const [filter, last] = [this.#newFilter(), this.#history.latest?.row];
    if (!filter || !last) return;
    const departure = explainDeparture({ reason: "match", filter, after: last.body }, this.table, last.topic);
    // A NULL may be only a field that a select list left out.
    if (departure.clauses?.some(({ result }) => result === "false")) this.#departure = departure;
  }

  #takeDeparture(row: TableRow): void {
    const facts: DepartureFacts = readDeparture(row) ?? { reason: GONE_AFTER_RELOAD };
    this.#departure = explainDeparture(facts, this.table, row.topic);
    const { before, after } = facts;
    const changed = facts.reason === "match" && after && after.length > 0 && !(before && equalBytes(before, after));
    if (!this.#history.latest && (before || !changed)) this.#history.add({ ...row, body: before ?? row.body });
    if (changed) this.#history.add({ ...row, body: after }, true);
  }

  #findDeparture(): void {
    const removed = this.#removed;
    const last = this.#history.latest?.row;
    if (!removed || !last?.sowKey) return;
    const since = removed.writes - this.#lastSeen.removals;
    const indexes = Array.from({ length: removed.rowCount }, (_, index) => index);
    indexes.sort((a, b) => removed.versionAt(b) - removed.versionAt(a));
    const newest = indexes.slice(0, since).find((index) => {
      const [topic, sowKey] = removed.cellsAt(index, ["row:topic", "row:key"]);
      return sowKey.text === last.sowKey && topic.text === last.topic;
    });
    const row = newest === undefined ? undefined : removed.rowAt(newest);
    if (!row || !isRemovedRow(row)) return;
    const facts = readDeparture(row);
    const before = facts ? facts.before : row.body;
    // An entry from an earlier leaving of the same key would give the wrong reason.
    if (before && equalBytes(before, last.body)) this.#takeDeparture(row);
  }

  #show(version: RowVersion, { tab, find, page = 0 }: InspectorChoice): ShownVersion {
    const { body } = version.row;
    const previous = tab === "history" ? this.#history.get(version.number - 1) : undefined;
    const before = previous && this.decode(previous).tree;
    const { tree, format, error } = this.decode(version);
    const fixDictionary = format === "fix" || format === "composite" ? this.table.schema.fixDictionary : undefined;
    const pageOffset = Math.min(page, Math.max(0, Math.ceil(body.length / BODY_PAGE_BYTES) - 1)) * BODY_PAGE_BYTES;
    return {
      version: version.number,
      header: this.#header(version.row),
      format,
      error,
      warnings: tree ? warningsOf(tree).slice(0, MAX_WARNINGS) : [],
      byteLength: body.length,
      pageOffset,
      // A copy, or the whole buffer behind the view would cross to the window.
      page: new Uint8Array(body.subarray(pageOffset, pageOffset + BODY_PAGE_BYTES)),
      tree: tab === "fields" && tree ? previewTree(tree, { format, find, fixDictionary }) : undefined,
      diff: before && tree && previewDiff(before, tree),
    };
  }

  #header(row: TableRow): HeaderFact[] {
    const fact = (name: string, wireKey: string, text: string | undefined, micros?: number): HeaderFact[] =>
      text ? [{ name, wireKey, text, micros }] : [];
    const own = Object.entries(row.meta ?? {}).flatMap(([id, value]): HeaderFact[] => {
      const name = this.table.columns.find((column) => column.id === `meta:${id}`)?.name;
      const { kind, text } = metaCell(value);
      // A list's own column may only repeat the header.
      if (!name || !text || (id === "bookmark" && text === row.bookmark)) return [];
      return [kind === "time" ? { name, text: "", micros: Number(text) } : { name, text }];
    });
    return [
      ...fact("Topic", "t", row.topic),
      ...fact("SOW key", "k", row.sowKey),
      ...fact("Timestamp", "ts", row.timestamp, parseAmpsTime(row.timestamp ?? "")),
      ...fact("Bookmark", "bm", row.bookmark),
      ...fact("Publisher", "user_id", row.userId),
      ...fact("Correlation id", "x", row.correlationId),
      ...fact("Lease ends", "lp", row.leasePeriod, parseAmpsTime(row.leasePeriod ?? "")),
      ...fact("Length", "l", formatCount(row.body.length)),
      { name: "Message type", text: this.table.messageType },
      ...(row.receivedMicros ? [{ name: "Received here", text: "", micros: row.receivedMicros }] : []),
      ...own,
    ];
  }

  #timeline(wantedFieldId: string | undefined): Pick<InspectorState, "history" | "chart"> {
    const { versions } = this.#history;
    const digests = versions.map((version) => this.#digest(version));
    const ids = [...new Set(digests.flatMap(({ numbers }) => [...numbers.keys()]))].slice(0, MAX_CHART_FIELDS);
    const varies = (id: string): boolean =>
      digests.some(({ numbers }) => numbers.get(id) !== digests[0].numbers.get(id));
    const fieldId = ids.find((id) => id === wantedFieldId) ?? ids.find(varies) ?? ids[0];
    let latest = -Infinity;
    return {
      history: versions
        .map(({ number, micros }, at) => ({ version: number, micros, summary: digests[at].summary }))
        .reverse(),
      chart: {
        fields: ids.map((id) => ({ id, name: id.slice(1) || "(value)" })),
        fieldId,
        // A chart needs times that never go back, and those of two clocks can.
        times: versions.map(({ micros }) => (latest = Math.max(latest, micros))),
        values: digests.map(({ numbers }) => numbers.get(fieldId) ?? null),
      },
    };
  }

  #digest(version: RowVersion): Digest {
    let digest = this.#digests.get(version);
    if (digest) return digest;
    const previous = this.#history.get(version.number - 1);
    const before = previous && this.decode(previous).tree;
    const { tree, error } = this.decode(version);
    let summary = error ?? (version.number === 1 ? "As first seen" : "The earlier value is not kept");
    if (before && tree) summary = summariseDiff(previewDiff(before, tree, MAX_SUMMARY_CHANGES)) || "No field changed";
    const numeric = (tree ? flatten(tree, MAX_CHART_FIELDS) : []).filter(({ value }) => isNumeric(value));
    const pairs = numeric.map(({ id, value }): [string, number] => [id, Number(valueText(value))]);
    digest = {
      summary: version.left ? `Left the view: ${summary}` : summary,
      numbers: new Map(pairs.filter(([, number]) => Number.isFinite(number))),
    };
    this.#digests.set(version, digest);
    return digest;
  }
}
