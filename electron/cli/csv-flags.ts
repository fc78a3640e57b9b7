import { type Command, InvalidArgumentError, Option } from "commander";
import {
  CSV_DIALECTS,
  CSV_SEPARATOR,
  CSV_TYPES,
  DECIMAL_MARKS,
  SEPARATORS,
} from "../../shared/contract/csv-choices.ts";
import type { CsvOptions } from "../../shared/contract/csv-options.ts";
import { wholeNumber } from "./flags.ts";

export interface CsvFlags {
  readonly csv?: CsvOptions["dialect"];
  readonly csvSeparator?: string;
  readonly csvHeader?: number;
  readonly csvDecimal?: CsvOptions["decimalMark"];
  readonly csvType?: CsvOptions["types"];
}

export function addCsvFlags(command: Command): Command {
  const options = [
    new Option("--csv <kind>", "the input is CSV: anyone's, or Ammeter's own export").choices(CSV_DIALECTS),
    new Option("--csv-separator <name>", "comma, semicolon, tab, bar or one character").argParser(separator),
    new Option("--csv-header <line>", "the line that names the columns").argParser(wholeNumber(1)),
    new Option("--csv-decimal <mark>", "read 1,234.5 (point) or 1.234,5 (comma) as a number").choices(DECIMAL_MARKS),
    new Option("--csv-type <column=type>", `${CSV_TYPES.join(", ")}; may be repeated`).argParser(withColumnType),
  ];
  for (const option of options) command.addOption(option.conflicts("delimiter"));
  return command;
}

/** Undefined if no flag speaks of CSV. Any that does also says that the input is CSV. */
export function csvOptionsOf(flags: CsvFlags): CsvOptions | undefined {
  const options: CsvOptions = {
    dialect: flags.csv,
    separator: flags.csvSeparator,
    headerLine: flags.csvHeader,
    decimalMark: flags.csvDecimal,
    types: flags.csvType,
  };
  return Object.values(options).some((value) => value !== undefined) ? options : undefined;
}

function separator(text: string): string {
  const character = text === "\\t" ? "\t" : (SEPARATORS.get(text.toLowerCase()) ?? text);
  if (CSV_SEPARATOR.test(character)) return character;
  throw new InvalidArgumentError("It must be comma, semicolon, tab, bar, or one ASCII character other than a quote.");
}

function withColumnType(text: string, earlier: CsvOptions["types"] = []): CsvOptions["types"] {
  const at = text.lastIndexOf("=");
  const type = CSV_TYPES.find(
    (each) =>
      each ===
      text
        .slice(at + 1)
        .trim()
        .toLowerCase(),
  );
  if (at > 0 && type) return [...earlier, { column: text.slice(0, at), type }];
  throw new InvalidArgumentError(
    `It must be a column and a type, such as zip=text. The types: ${CSV_TYPES.join(", ")}.`,
  );
}
