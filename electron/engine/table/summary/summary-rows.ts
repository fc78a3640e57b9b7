import { encodeUtf8 } from "../../../../shared/base/bytes.ts";
import { formatIsoTime } from "../../../../shared/base/time.ts";
import type { Provenance } from "../../../../shared/contract/provenance.ts";
import { TOTAL_KEY } from "../../../../shared/contract/summary-terms.ts";
import { MAX_CELL_CHARS, type Cell, type GridColumn } from "../../../../shared/contract/table.ts";
import { stepText, toJson } from "../../../../shared/message-types/index.ts";
import { NONE } from "../arrays.ts";
import { ABSENT } from "../cells.ts";
import type { FrozenRows } from "../row-source.ts";

export interface SummaryRow {
  readonly key: string;
  readonly version: number;
  /** One for each column. */
  readonly cells: readonly Cell[];
}

/** A summary as it was at one moment. Each row reads as a JSON record, so it is copied and exported as any other. */
export class SummaryRows implements FrozenRows {
  readonly messageType = "json";
  readonly decodeOptions = undefined;
  readonly #places: ReadonlyMap<string, number>;
  #indexes: Map<string, number> | undefined;

  constructor(
    readonly columns: readonly GridColumn[],
    readonly rows: readonly SummaryRow[],
    readonly provenance: Provenance,
    readonly notices: readonly string[],
  ) {
    this.#places = new Map(columns.map(({ id }, place) => [id, place]));
  }

  get rowCount(): number {
    return this.rows.length;
  }

  /** For an `Exporter`, which would otherwise put a name such as `sum(order/qty)` in quotes. */
  get fields(): { id: string; name: string }[] {
    return this.columns.map(({ name }) => ({ id: `/${stepText(name)}`, name }));
  }

  /** A total among the groups would be counted twice by whoever adds them up. It stays if it is the only row. */
  withoutTotal(): SummaryRows {
    if (!this.columns.some(isGroupColumn)) return this;
    const groups = this.rows.filter(({ key }) => key !== TOTAL_KEY);
    return new SummaryRows(this.columns, groups, this.provenance, this.notices);
  }

  keyAt(index: number): string {
    return this.rows[index].key;
  }

  indexOf(key: string): number {
    this.#indexes ??= new Map(this.rows.map((row, index) => [row.key, index]));
    return this.#indexes.get(key) ?? NONE;
  }

  versionAt(index: number): number {
    return this.rows[index].version;
  }

  cellsAt(index: number, columnIds: readonly string[]): Cell[] {
    return columnIds.map((id) => this.rows[index].cells[this.#places.get(id) ?? NONE] ?? ABSENT);
  }

  bodyAt(index: number): Uint8Array {
    const members = this.rows[index].cells.flatMap((cell, place) =>
      cell.kind === "absent" ? [] : `${JSON.stringify(this.columns[place].name)}:${jsonOf(cell)}`,
    );
    return encodeUtf8(`{${members.join(",")}}`);
  }

  /** What a row's group is called, such as `fx, buy`. */
  nameAt(index: number): string {
    const values = this.rows[index].cells.slice(0, this.columns.findLastIndex(isGroupColumn) + 1);
    const names = values.map((cell) => (cell.meaning ? `${cell.text} ${cell.meaning}` : valueName(cell)));
    return names.join(", ").slice(0, MAX_CELL_CHARS) || "All rows";
  }

  release(): void {
    // It holds no rows of a table.
  }
}

const GROUP_PREFIX = "group:";

export function groupColumn(columnId: string, name: string): GridColumn {
  return { id: GROUP_PREFIX + columnId, name };
}

function isGroupColumn({ id }: GridColumn): boolean {
  return id.startsWith(GROUP_PREFIX);
}

/** A value within a name. Text that could pass for something else is in quotes. */
export function valueName({ kind, text }: Cell): string {
  if (kind === "absent") return "(absent)";
  if (kind === "time") return formatIsoTime(Number(text));
  return kind === "string" && !/^(?!(?:null|true|false)$)\p{L}/u.test(text) ? JSON.stringify(text) : text;
}

function jsonOf({ kind, text }: Cell): string {
  if (kind === "time") return JSON.stringify(formatIsoTime(Number(text)));
  if (kind === "number" || kind === "boolean" || kind === "null") return toJson({ kind, text });
  // An array's cell is JSON already.
  return kind === "other" && text.startsWith("[") && isJson(text) ? text : JSON.stringify(text);
}

function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}
