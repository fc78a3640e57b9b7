import type { CsvType, DecimalMark } from "../../../../../shared/contract/csv-choices.ts";
import { InputError } from "../message.ts";
import type { Remarks } from "../remarks.ts";
import type { ColumnSurvey, CellExample } from "./column-survey.ts";
import { setDecimalMark, setType, shown } from "./ways-out.ts";

export type Decision =
  | { readonly type: Exclude<CsvType, "number"> }
  | { readonly type: "number"; readonly mark: DecimalMark }
  | { readonly type: "unsettled"; readonly error: InputError };

interface FileFacts {
  readonly separator: string;
  readonly givenMark: DecimalMark | undefined;
  /** Quotes tell nothing about a cell if the writer puts them around all. */
  readonly quotesAll: boolean;
  readonly remarks: Remarks;
}

const TEXT: Decision = { type: "text" };

/** Gives each column one type, from all of its cells. */
export function decideTypes(columns: readonly ColumnSurvey[], file: FileFacts): Decision[] {
  const showsComma = (column: ColumnSurvey): boolean =>
    mayBeNumbers(column, file) && Boolean(column.only.comma?.text.includes(",")) && !column.only.point;
  const hasCommas = columns.some(showsComma);
  return columns.map((column) => {
    if (column.given && column.given !== "number") return { type: column.given };
    return mayBeNumbers(column, file) ? decideNumbers(column, file, hasCommas) : decideOther(column, file);
  });
}

function mayBeNumbers(column: ColumnSurvey, { quotesAll }: FileFacts): boolean {
  if (column.given) return column.given === "number";
  if (column.text || column.boolean || (column.quoted && !quotesAll)) return false;
  return Boolean(column.number ?? column.localNumber);
}

function decideOther(column: ColumnSurvey, file: FileFacts): Decision {
  const { text, number, localNumber, boolean, quoted } = column;
  const isQuoted = quoted && !file.quotesAll;
  if (boolean && !text && !number && !localNumber && !isQuoted) return { type: "boolean" };
  const other = text ?? (number && boolean);
  if (other && number) return textBecause(other, "is not a number", column, file);
  if (text && boolean) return textBecause(text, "is not true or false", column, file);
  if (isQuoted && !text) {
    const reason = `Line ${quoted.line}: ${shown(quoted.text)} is in quotes, so the column ${shown(column.name)} is text.`;
    file.remarks.note(`${reason} ${file.remarks.wayOut(setType(column.name))}`, "csv-quoted");
  }
  return TEXT;
}

function decideNumbers(column: ColumnSurvey, file: FileFacts, fileHasCommas: boolean): Decision {
  const { name, given, only, twoWays, localNumber, withComma, quoted } = column;
  const { remarks, givenMark, separator } = file;
  const wayOut = remarks.wayOut(setDecimalMark(name));
  const unsettled = ({ line, text }: CellExample, doubt: string): Decision => {
    return { type: "unsettled", error: new InputError(line, `${shown(text)} in the column ${shown(name)} ${doubt}`) };
  };

  if (givenMark) {
    const misfit = only[givenMark === "point" ? "comma" : "point"];
    if (!misfit) return { type: "number", mark: givenMark };
    return unsettled(misfit, `is not a number with a decimal ${givenMark}. ${remarks.wayOut(setType(name))}`);
  }
  // Addresses and phone numbers have points and spaces too, so it takes a comma to suggest a notation.
  if (localNumber && !withComma && !given && !(fileHasCommas && twoWays)) {
    return column.number ? textBecause(localNumber, "is not a plain number", column, file) : TEXT;
  }
  if (only.point && only.comma) {
    return unsettled(
      only.comma,
      `and ${shown(only.point.text)} on line ${only.point.line} have different decimal marks. ${remarks.wayOut(setType(name))}`,
    );
  }
  // Beside a column of `10,50`, `1,200` has a decimal comma too. `1.200` may come from another program, so it is asked about.
  const isSettledByFile = fileHasCommas && separator === ";" && twoWays?.text.includes(",");
  if (twoWays && !only.point && !only.comma?.text.includes(",") && !isSettledByFile) {
    if (withComma || fileHasCommas)
      return unsettled(twoWays, `could have a decimal mark or a thousands mark. ${wayOut}`);
    if (separator === ";") {
      remarks.warn(
        `Line ${twoWays.line}: the point in ${twoWays.text} is read as a decimal mark. ${wayOut}`,
        "csv-point",
      );
    }
  }
  if (!localNumber) {
    if (quoted && !given) remarks.note("Every cell is in quotes, so quotes do not make a number text.");
    return { type: "number", mark: "point" };
  }
  const mark = only.comma || (isSettledByFile && !only.point) ? "comma" : "point";
  const { line, text } = withComma ?? localNumber;
  // Spreadsheets write semicolons where the comma is the decimal mark. Elsewhere `1,2` may as well be a list.
  if (!given && !(mark === "comma" && separator === ";")) {
    remarks.warn(`Line ${line}: ${text} and the rest of the column ${shown(name)} are sent as text. ${wayOut}`);
    return TEXT;
  }
  remarks.note(
    `Line ${line}: ${text} and cells like it are read as numbers with a decimal ${mark}.`,
    `csv-${mark}-read`,
  );
  return { type: "number", mark };
}

function textBecause(
  { line, text }: CellExample,
  reason: string,
  { name }: ColumnSurvey,
  { remarks }: FileFacts,
): Decision {
  const finding = `Line ${line}: ${shown(text)} ${reason}, so all of the column ${shown(name)} is text.`;
  remarks.warn(`${finding} ${remarks.wayOut(setType(name))}`);
  return TEXT;
}
