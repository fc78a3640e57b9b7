import type { Cell, GridColumn } from "../../../shared/contract/table.ts";
import { formatCount, plural } from "../../../shared/base/format.ts";
import {
  columnOfId,
  decodeBody,
  tagOfColumn,
  flatten,
  formatOf,
  isNumberText,
  stepsOfId,
  valueAt,
  type BodyFormat,
  type Decoded,
  type DecodeOptions,
  type FieldNode,
  type Step,
} from "../../../shared/message-types/index.ts";
import { STANDARD_FIX, type FixDictionary } from "../../../shared/message-types/fix-dictionary.ts";
import { ABSENT, factCell, fieldCell, metaCell, rawCell, stampCell } from "./cells.ts";
import type { MetaColumn } from "./message.ts";
import type { PendingRecord } from "./pending-record.ts";
import type { Records } from "./records.ts";
import { BodyScan, numberFound, scalarFound, type RecordFinder } from "./scanners/body-scan.ts";
import { firstFields, NamedFields, repeatedFields } from "./scanners/named-fields.ts";
import type { ScanResult } from "./scanners/scanner.ts";
import { jsonKeyReader, keyOfCell, keyOfMicros, keyOfNumber, type SortKey } from "./sort-key.ts";
import type { Template } from "./templates/template.ts";
import type { Templates } from "./templates/templates.ts";

const MAX_KNOWN_SHAPES = 100_000;
/** Names past the column limit are counted up to here. */
const MAX_COUNTED_NAMES = 200_000;
/** A longer name gets no column, since every request for rows carries the names. */
const MAX_NAME_CHARS = 2000;
const META_PREFIX = "meta:";

const TIME = "row:time";
const TOPIC = { id: "row:topic", name: "Topic", meta: true } as const;
const SOW_KEY = { id: "row:key", name: "SOW key", meta: true, hidden: true, widthPx: 170 } as const;
const BOOKMARK = { id: "row:bookmark", name: "Bookmark", meta: true, hidden: true, widthPx: 220 } as const;
const PUBLISHER = { id: "row:publisher", name: "Publisher", meta: true } as const;
const PROBLEM = { id: "row:problem", name: "Not decoded", meta: true, widthPx: 320 } as const;
const RAW = { id: "row:raw", name: "Raw body", meta: true, widthPx: 260 } as const;

/** A cell without what only the grid needs. A field that a row lacks has the kind "absent". */
export type FieldValue = Pick<Cell, "kind" | "text">;

export interface SchemaOptions {
  readonly messageType: string;
  readonly decodeOptions?: DecodeOptions;
  /** Asked for only if there is FIX to name. Default: the standard names. */
  readonly fixDictionary?: () => FixDictionary;
  /** Whether the field is a FIX tag although the body is not FIX, as where one message quotes another. */
  readonly isFixField?: (steps: readonly Step[]) => boolean;
  /** Shown before the fields. */
  readonly metaColumns?: readonly MetaColumn[];
  /** The name of the column with the server's time. Default "Updated". */
  readonly timeColumn?: string | false;
  /** False when the bodies are not to become columns. */
  readonly fieldColumns?: boolean;
  /** False when every message is a new row, as in a tail. A message with no SOW key always is. */
  readonly keyed?: boolean;
}

interface Field {
  readonly column: GridColumn;
  readonly steps: Step[];
  /** What a FIX field's codes stand for. */
  readonly valueNames?: ReadonlyMap<string, string>;
}

/** Which columns a table has, and how a record's cells and sort keys are read. */
export class Schema {
  readonly #format: BodyFormat | undefined;
  readonly #scan: BodyScan;
  readonly #fields = new Map<string, Field>();
  readonly #namesLeftOut = new Set<string>();
  readonly #shapes = new Set<number>();
  #fixDictionary: FixDictionary | undefined;
  /** Stored with each body whose shape is known, so that reading a field need not scan all of it again. */
  #mark: { readonly templates: Templates; readonly id: number | undefined } | undefined;
  #lastShape = -1;
  #lastAccepted: Template | undefined;
  #hasProblems = false;
  #hasManyTopics = false;
  #hasPublishers = false;
  #columns: GridColumn[] | undefined;

  constructor(
    readonly options: SchemaOptions,
    private readonly maxColumns: number,
  ) {
    this.#format = formatOf(options.messageType);
    this.#scan = new BodyScan(this.#format, options.decodeOptions ?? {}, (record) => this.#isAccepted(record));
  }

  get columns(): readonly GridColumn[] {
    return (this.#columns ??= this.#listColumns());
  }

  get fixDictionary(): FixDictionary {
    return (this.#fixDictionary ??= this.options.fixDictionary?.() ?? STANDARD_FIX);
  }

  get notices(): string[] {
    const problems = `Some bodies cannot be decoded. The column “${PROBLEM.name}” says why.`;
    const ofDictionary = this.#fixDictionary?.problem;
    return [
      ...(ofDictionary ? [ofDictionary] : []),
      ...this.#namesNotice(),
      ...(this.#hasProblems && this.#fields.size > 0 ? [problems] : []),
    ];
  }

  #namesNotice(): string[] {
    const { size } = this.#namesLeftOut;
    if (size === 0) return [];
    const count = `${size === MAX_COUNTED_NAMES ? "At least " : ""}${plural(size, "more field has", "more fields have")}`;
    const limit =
      this.#fields.size < this.maxColumns
        ? `${formatCount(MAX_NAME_CHARS)} characters in a name`
        : plural(this.maxColumns, "column");
    return [`${count} no column: the limit is ${limit}. A row's body still holds them all.`];
  }

  /** Packs or marks a body that is about to be stored. True if it is sure to bring no new column. */
  prepare(pending: PendingRecord, templates: Templates): boolean {
    if (this.options.fieldColumns === false) return true;
    const { packing } = this.#scan;
    const shape = packing
      ? pending.pack(templates, packing)
      : this.#scan.shapeOf(pending.bytes, pending.bodyStart, pending.bodyEnd);
    if (!this.#knows(shape)) return false;
    if (pending.templateId !== 0 || this.#format === "json") return true;
    this.#mark ??= { templates, id: templates.newMark() };
    pending.templateId = this.#mark.id ?? 0;
    return true;
  }

  /** Whether the decoder has accepted a body of this shape. */
  #knows(shape: number | undefined): boolean {
    if (shape === undefined || (shape !== this.#lastShape && !this.#shapes.has(shape))) return false;
    this.#lastShape = shape;
    return true;
  }

  #shapeOf({ bytes, bodyStart, bodyEnd, template }: Records): number | undefined {
    const { packing } = this.#scan;
    // A body that was packed while it was read in another way is not there to scan.
    if (template) return template.syntax === packing?.syntax ? template.shape : undefined;
    return (packing ?? this.#scan).shapeOf(bytes, bodyStart, bodyEnd);
  }

  #isAccepted(record: Records): boolean {
    const { template } = record;
    if (template && template === this.#lastAccepted) return true;
    // A paused grid may hold records from before the table was cleared, whose marks were counted apart.
    const isMarked = record.templates === this.#mark?.templates && record.templateId === this.#mark.id;
    if (!isMarked && !this.#knows(this.#shapeOf(record))) return false;
    if (template) this.#lastAccepted = template;
    return true;
  }

  /** Adds the columns of the open record, and a template for bodies like it. */
  learn(record: Records): void {
    if (this.options.fieldColumns === false) return;
    const shape = this.#shapeOf(record);
    if (this.#knows(shape)) return;
    const { tree, format } = this.#decode(record);
    if (!tree) return;
    for (const { id } of flatten(tree, MAX_COUNTED_NAMES)) {
      if (this.#fields.has(id)) continue;
      if (this.#fields.size < this.maxColumns && id.length <= MAX_NAME_CHARS) {
        const field = this.#newField(detach(id), format, tree);
        this.#fields.set(field.column.id, field);
        this.#columns = undefined;
      } else if (this.#namesLeftOut.size < MAX_COUNTED_NAMES) this.#namesLeftOut.add(detach(id));
    }
    if (shape === undefined) return;
    if (this.#shapes.size === MAX_KNOWN_SHAPES) this.#shapes.clear();
    this.#shapes.add(shape);
    const { packing } = this.#scan;
    if (packing && tree.kind === "object") record.templates.learn(packing, record.body, shape);
  }

  #newField(id: string, format: BodyFormat, tree: FieldNode): Field {
    const column = columnOfId(id);
    const steps = stepsOfId(id);
    if (format !== "fix" && !isInFixPart(tree, steps) && !this.options.isFixField?.(steps)) return { column, steps };
    const { tagNames, valueNames } = this.fixDictionary;
    const tag = tagOfColumn(column.name);
    return { column: { ...column, hint: tagNames.get(tag) }, steps, valueNames: valueNames.get(tag) };
  }

  /** The value with what it stands for, if it is a FIX code. */
  named(columnId: string, value: FieldValue): Cell {
    const meaning = this.#fields.get(columnId)?.valueNames?.get(value.text);
    return meaning ? { ...value, meaning } : value;
  }

  sawAnotherTopic(): void {
    if (!this.#hasManyTopics) this.#columns = undefined;
    this.#hasManyTopics = true;
  }

  sawPublisher(): void {
    if (!this.#hasPublishers) this.#columns = undefined;
    this.#hasPublishers = true;
  }

  cells(record: Records, columnIds: readonly string[]): Cell[] {
    let decoded: Decoded | undefined;
    let extras: Records["extras"] | undefined;
    let byName: Map<string, FieldNode> | undefined;
    return columnIds.map((id): Cell => {
      if (id === TIME) return stampCell(record.micros);
      if (id === TOPIC.id) return factCell(record.topic);
      if (id === SOW_KEY.id) return factCell(record.sowKey);
      if (id === BOOKMARK.id) return factCell(record.bookmark);
      if (id === PUBLISHER.id) return factCell(record.userId ?? "");
      if (id.startsWith(META_PREFIX)) return metaCell((extras ??= record.extras).meta?.[id.slice(META_PREFIX.length)]);
      const { tree, error } = (decoded ??= this.#decode(record));
      if (!tree) {
        if (id === PROBLEM.id) return { kind: "string", text: error, tone: "warn" };
        return id === RAW.id ? rawCell(record.body) : ABSENT;
      }
      if (!id.startsWith("/")) return ABSENT;
      // Looking up each of many columns in a wide record would take the square of its width.
      if (columnIds.length > 64) byName ??= new Map(flatten(tree).map((each) => [each.id, each.value]));
      const field = this.#fields.get(id);
      const cell = fieldCell(byName ? byName.get(id) : valueAt(tree, field?.steps ?? stepsOfId(id)));
      const meaning = field?.valueNames?.get(cell.text);
      return meaning ? { ...cell, meaning } : cell;
    });
  }

  /** False only where no field of the open record can contain this lower-case text. */
  bodyMayContain(record: Records, text: string): boolean {
    if (this.options.fieldColumns === false) return false;
    let escape = "\ufffd";
    if (this.#format === "json") escape = "\\";
    if (this.#format === "xml") escape = "&";
    const isText = this.#format === "json" || this.#format === "xml" || this.#format?.endsWith("fix");
    // An array is shown without its white space, so text that spans its items may not be in the body as it is.
    if (!isText || /[[\]{},"]/.test(text)) return true;
    // A packed body lacks its names, which only other formats than JSON would show as values.
    const { template } = record;
    const stored = !template || (this.#format === "json" && template.syntax === "json");
    const body = stored ? record.bytes.toString("utf8", record.bodyStart, record.bodyEnd) : record.body.toString();
    return body.includes(escape) || body.toLowerCase().includes(text);
  }

  /** The fields of the open record, or undefined if it cannot be decoded. */
  treeOf(record: Records): FieldNode | undefined {
    return this.#decode(record).tree;
  }

  /**
   * Reads one column of stored rows: its kind and exact text. The reader opens the row, and the text is safe to keep.
   * Make it anew when the table restarts.
   */
  fieldReader(records: Records, columnId: string): (row: number) => FieldValue {
    const find = this.#finder(columnId);
    return (row) => this.#valueFound(find(records.open(row)), records, columnId);
  }

  /** Reads a column without making a key or a text. NaN where that would take one, or the value is no number. */
  numberReader(records: Records, columnId: string): (row: number) => number {
    const find = this.#finder(columnId);
    // JSON that fits no template would be checked from end to end.
    const isJson = this.#format === "json";
    return (row) => (records.open(row).templateId === 0 && isJson ? NaN : numberFound(find(records), records.bytes));
  }

  sortKeyReader(records: Records, columnId: string): (row: number) => SortKey {
    if (columnId === TIME) return (row) => keyOfMicros(row, records.open(row).serial, records.micros);
    const find = this.#finder(columnId);
    const read = (row: number): SortKey => {
      const finding = find(records.open(row));
      const { serial, bytes } = records;
      const number = numberFound(finding, bytes);
      if (Number.isFinite(number)) return keyOfNumber(row, serial, number);
      return keyOfCell(row, serial, this.#valueFound(finding, records, columnId));
    };
    const steps = columnId.startsWith("/") ? stepsOfId(columnId) : [];
    if (this.#format !== "json" || steps.length === 0 || steps.some((step) => step.repeat > 0)) return read;
    const fromJson = jsonKeyReader(
      records,
      steps.map((step) => Buffer.from(step.name)),
    );
    return (row) => fromJson(row) ?? read(row);
  }

  /** For each open record, the fields that a filter finds at these paths. Undefined if it takes the decoder to tell. */
  namedFieldsReader(paths: readonly (readonly string[])[]): (record: Records) => NamedFields | undefined {
    const format = this.#format;
    if (format !== "fix" && format !== "nvfix" && format !== "xml") {
      const fields = firstFields(paths);
      const first = fields && NamedFields.of(this.#scan, fields);
      return () => first;
    }
    // The columns tell which repeats there are to look for, as long as they cover the record.
    let named: NamedFields | undefined;
    let columnCount = -1;
    return (record) => {
      if (this.#namesLeftOut.size > 0 || !this.#isAccepted(record)) return undefined;
      if (columnCount !== this.#fields.size) {
        const columns = Array.from(this.#fields.values(), (field) => field.steps);
        named = NamedFields.of(this.#scan, repeatedFields(paths, columns));
        columnCount = columns.length;
      }
      return named;
    };
  }

  #finder(columnId: string): RecordFinder {
    return this.#scan.finder(columnId.startsWith("/") ? stepsOfId(columnId) : []) ?? (() => "unsure");
  }

  #valueFound(finding: ScanResult, record: Records, columnId: string): FieldValue {
    if (finding === "absent") return ABSENT;
    const scalar = scalarFound(finding, record.bytes);
    if (scalar && scalar.kind !== "bytes") {
      const { kind, text } = scalar;
      if (kind === "text") return { kind: isNumberText(text) ? "number" : "string", text };
      return { kind, text };
    }
    const [{ kind, text }] = this.cells(record, [columnId]);
    return { kind, text: record.bodyEnd - record.bodyStart > 1024 ? detach(text) : text };
  }

  #decode(record: Records): Decoded {
    const decoded = decodeBody(this.options.messageType, record.body, this.options.decodeOptions);
    // A blank row says all there is to say of an empty body.
    if (decoded.error !== undefined && record.bodyEnd > record.bodyStart && !this.#hasProblems) {
      this.#hasProblems = true;
      this.#columns = undefined;
    }
    return decoded;
  }

  #listColumns(): GridColumn[] {
    const { metaColumns = [], timeColumn = "Updated", keyed = true } = this.options;
    const time = timeColumn === false ? [] : [{ id: TIME, name: timeColumn, meta: true }];
    return [
      ...(keyed ? [] : time),
      ...metaColumns.map((column) => ({ ...column, id: META_PREFIX + column.id, meta: true })),
      { ...TOPIC, hidden: !this.#hasManyTopics },
      ...Array.from(this.#fields.values(), (field) => field.column),
      ...(this.#hasProblems ? [PROBLEM, RAW] : []),
      ...(keyed ? time : []),
      SOW_KEY,
      BOOKMARK,
      ...(this.#hasPublishers ? [PUBLISHER] : []),
    ];
  }
}

/** In a composite, a number at the top is a part and not a tag. */
function isInFixPart(tree: FieldNode, steps: readonly Step[]): boolean {
  if (tree.kind !== "object" || steps.length !== 2) return false;
  return tree.entries[Number(steps[0].name)]?.partType === "fix";
}

/** A copy of a piece of text, which would otherwise keep the whole body that it was cut from alive. */
function detach(text: string): string {
  return structuredClone(text);
}
