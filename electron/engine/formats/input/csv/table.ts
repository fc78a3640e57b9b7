import type { CsvReading, CsvType } from "../../../../../shared/contract/csv-choices.ts";
import type { CsvOptions } from "../../../../../shared/contract/csv-options.ts";
import { InputError } from "../message.ts";
import type { Remarks } from "../remarks.ts";
import type { CsvScanner } from "./scanner.ts";
import { SET_LAYOUT, shown } from "./ways-out.ts";

/** The rows under one header, in one dialect. Every row is surveyed before any becomes a record. */
export interface CsvTable {
  /** Whether the row is left out. */
  skips(row: CsvScanner): boolean;
  survey(row: CsvScanner): void;
  /** Ends the survey. With a `doubt`, nothing may be sent. */
  settle(): Pick<CsvReading, "columns" | "decimalMark"> & { readonly doubt?: InputError };
  /** Whether `record` may refuse a row that the survey passed. */
  readonly mayRefuse: boolean;
  record(row: CsvScanner): Buffer;
}

/** The type that the operator gave to each column, by position. */
export function givenTypes(
  names: readonly string[],
  line: number,
  { types = [] }: CsvOptions,
): (CsvType | undefined)[] {
  const byName = new Map(types.map(({ column, type }) => [column, type]));
  const unknown = types.find(({ column }) => !names.includes(column));
  if (unknown) {
    const known = names.slice(0, 20).map(shown).join(", ");
    throw new InputError(line, `a type is given for ${shown(unknown.column)}, but the columns are ${known}.`);
  }
  return names.map((name) => byName.get(name));
}

/** Takes the names that must differ. Empty ones are no names. */
export function refuseRepeats(names: readonly string[], line: number): void {
  const seen = new Set<string>();
  for (const name of names) {
    if (seen.has(name)) throw new InputError(line, `the header row names the column ${shown(name)} twice.`);
    if (name !== "") seen.add(name);
  }
}

export function checkWidth(row: CsvScanner, names: readonly string[], remarks: Remarks): void {
  for (let cell = 0; cell < Math.max(row.count, names.length); cell++) {
    const name = cell < names.length ? names[cell] : "";
    if (name === "" && cell < row.count && row.starts[cell] < row.ends[cell]) {
      const problem = `column ${cell + 1} has a value but no name: ${shown(row.text(cell))}.`;
      throw new InputError(row.line, `${problem} ${remarks.wayOut(SET_LAYOUT)}`);
    }
    if (name !== "" && cell >= row.count) {
      throw new InputError(row.line, `the row ends before the column ${shown(name)}. ${remarks.wayOut(SET_LAYOUT)}`);
    }
  }
}
