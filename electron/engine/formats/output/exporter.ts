import { concatBytes, toHex, tryDecodeUtf8 } from "../../../../shared/base/bytes.ts";
import { plural } from "../../../../shared/base/format.ts";
import { decodeBody, flatten, isScalar, toJson, valueText } from "../../../../shared/message-types/index.ts";
import type { DecodeOptions, Entry, FieldNode } from "../../../../shared/message-types/index.ts";
import { AlignedSheet } from "./aligned-sheet.ts";
import { PROBLEM, RAW_HEX, RAW_TEXT, untypedCell, valueCell } from "./csv-cells.ts";
import { CsvSheet } from "./csv-sheet.ts";
import { JsonShapes } from "./json-shapes.ts";
import { SheetColumns, type Sheet } from "./sheet.ts";

export type OutputFormat = "csv" | "jsonl" | "raw" | "table";

export interface ExporterOptions {
  readonly format: OutputFormat;
  readonly messageType: string;
  readonly decodeOptions?: DecodeOptions;
  /** The names of facts that come with each body, such as its SOW key. They go before the fields. */
  readonly factNames?: readonly string[];
  /** Fields that get a column even if no body has them. */
  readonly fields?: readonly { readonly id: string; readonly name: string }[];
}

const LINE_FEED = 0x0a;

/**
 * Turns bodies into a file's contents. Write what `add` returns for each, then all that `finish` yields.
 * CSV and tables come only from `finish`, because the last body may bring a new column.
 */
export class Exporter {
  rowCount = 0;
  #undecoded = 0;
  #multiline = 0;
  readonly #columns = new SheetColumns();
  readonly #sheet: Sheet;
  readonly #shapes: JsonShapes | undefined;

  constructor(private readonly options: ExporterOptions) {
    const isCsv = options.format === "csv";
    this.#sheet = isCsv ? new CsvSheet(this.#columns) : new AlignedSheet(this.#columns);
    this.#shapes = isCsv && options.messageType === "json" ? new JsonShapes() : undefined;
    options.factNames?.forEach((name, index) => this.#columns.positionOf(`fact:${index}`, `(${name})`));
    for (const { id, name } of options.fields ?? []) this.#columns.positionOf(id, name);
  }

  /** What someone who reads the output should know about it. */
  get notes(): string[] {
    const bodies = (count: number): string => plural(count, "body", "bodies");
    return [
      this.#undecoded > 0 && `${bodies(this.#undecoded)} could not be decoded: see "${PROBLEM}" for the reason.`,
      this.#multiline > 0 && `${bodies(this.#multiline)} had a line break inside, so a line is not always a message.`,
    ].filter((note) => note !== false);
  }

  /** `body` is only borrowed. */
  add(body: Uint8Array, facts: readonly (string | undefined)[] = []): string | Uint8Array | undefined {
    this.rowCount++;
    if (this.options.format === "raw") {
      if (body.includes(LINE_FEED)) this.#multiline++;
      return concatBytes([body, Uint8Array.of(LINE_FEED)]);
    }
    if (this.options.format === "jsonl") return `${toJson(this.#withFacts(withArrays(this.#decode(body)), facts))}\n`;
    let { positions, cells } = this.#shapes?.match(body) ?? this.#cellsOf(body);
    if (facts.length > 0) {
      const known = [...facts.keys()].filter((at) => facts[at] !== undefined);
      const factCell = this.options.format === "csv" ? untypedCell : String;
      positions = [...known, ...positions];
      cells = [...known.map((at) => factCell(facts[at]!)), ...cells];
    }
    this.#columns.countRow(cells.length);
    this.#sheet.addRow(positions, cells);
    return undefined;
  }

  /** `onRows` hears how many records have been yielded so far. */
  *finish(onRows?: (count: number) => void): Generator<string> {
    try {
      const { format } = this.options;
      if (format !== "csv" && format !== "table") return;
      let count = 0;
      for (const [text, rows] of this.#sheet.chunks()) {
        yield text;
        onRows?.((count += rows));
      }
    } finally {
      this.close();
    }
  }

  /** Frees the temporary file of an export that is given up. */
  close(): void {
    this.#sheet.close();
  }

  #cellsOf(body: Uint8Array): { positions: readonly number[]; cells: string[] } {
    const undecodedBefore = this.#undecoded;
    const tree = this.#decode(body);
    const isDecoded = this.#undecoded === undecodedBefore;
    const fields = flatten(tree);
    const positions = fields.map(({ id, name }) => this.#columns.positionOf(isDecoded ? id : `undecoded:${id}`, name));
    if (isDecoded) this.#shapes?.learn(tree, positions);
    const cellOf = this.options.format === "csv" ? valueCell : valueText;
    return { positions, cells: fields.map(({ value }) => cellOf(value)) };
  }

  /** A body that cannot be decoded keeps its record, with the reason and its bytes. */
  #decode(body: Uint8Array): FieldNode {
    const { tree, error } = decodeBody(this.options.messageType, body, this.options.decodeOptions);
    if (tree) return tree;
    this.#undecoded++;
    const text = tryDecodeUtf8(body);
    const raw = text === undefined ? stringEntry(RAW_HEX, toHex(body)) : stringEntry(RAW_TEXT, text);
    return { kind: "object", entries: [stringEntry(PROBLEM, error), raw] };
  }

  #withFacts(body: FieldNode, facts: readonly (string | undefined)[]): FieldNode {
    const { factNames = [] } = this.options;
    if (factNames.length === 0) return body;
    const entries = factNames.flatMap((name, at) => (facts[at] === undefined ? [] : stringEntry(name, facts[at])));
    return { kind: "object", entries: [...entries, { name: "body", value: body }] };
  }
}

function stringEntry(name: string, text: string): Entry {
  return { name, value: { kind: "string", text } };
}

/** JSON's readers keep only one of a repeated key, so repeated XML elements and FIX tags become arrays. */
function withArrays(node: FieldNode): FieldNode {
  if (isScalar(node) || node.kind === "array") return node;
  if (!node.repeats && node.entries[0]?.partType === undefined) return node;
  const groups = new Map<string, FieldNode[]>();
  for (const { name, value } of node.entries) {
    if (!groups.has(name)) groups.set(name, []);
    groups.get(name)!.push(withArrays(value));
  }
  const entries = Array.from(groups, ([name, items]): Entry => {
    return { name, value: items.length === 1 ? items[0] : { kind: "array", items } };
  });
  return { kind: "object", entries };
}
