/** `ammeter` is our own export, in which each cell shows its type and a name such as `a/b` is a path. */
export const CSV_DIALECTS = ["plain", "ammeter"] as const;

export const CSV_TYPES = ["text", "number", "boolean", "json"] as const;
export type CsvType = (typeof CSV_TYPES)[number];

export const DECIMAL_MARKS = ["point", "comma"] as const;
export type DecimalMark = (typeof DECIMAL_MARKS)[number];

/** One ASCII character that is neither a quote nor a line break. */
export const CSV_SEPARATOR = /^[^"\r\n\x80-\uffff]$/;

/** The separators that are looked for, each under the word that flags and messages use for it. */
export const SEPARATORS: ReadonlyMap<string, string> = new Map([
  ["comma", ","],
  ["semicolon", ";"],
  ["tab", "\t"],
  ["bar", "|"],
]);

export function separatorName(separator: string): string {
  return [...SEPARATORS].find(([, each]) => each === separator)?.[0] ?? JSON.stringify(separator);
}

export interface CsvColumn {
  readonly name: string;
  /** `as-exported` leaves it to each cell. A file with an `unsettled` column is not sent. */
  readonly type: CsvType | "as-exported" | "unsettled";
  /** Its first value, as the file has it. */
  readonly example: string;
}

/** How a CSV file was read. */
export interface CsvReading {
  readonly separator: string;
  readonly headerLine: number;
  readonly decimalMark: DecimalMark;
  readonly columns: readonly CsvColumn[];
}
