import { AmmeterError } from "../../../shared/base/errors.ts";
import { epochText, readFieldTime } from "../../../shared/base/field-time.ts";
import type { TimeZone } from "../../../shared/base/time.ts";
import { parseTime } from "../../../shared/base/typed-time.ts";
import type { Cell, GridColumn } from "../../../shared/contract/table.ts";
import { andFilters, quoteString, tokenize } from "../../../shared/filter/index.ts";
import { isNumberText } from "../../../shared/message-types/numbers.ts";

/** The facts about a row that the filter language can name. */
const FACTS: Readonly<Record<string, string>> = { "row:time": "LAST_UPDATED()", "row:topic": "TOPIC_NAME()" };

/** How a filter names the column, if it can. */
export function subjectOf({ id, identifier }: GridColumn): string | undefined {
  return identifier ?? FACTS[id];
}

/** Divides a filter into what it asks of this column alone, and the rest. */
export function splitFilter(filter: string, subject: string): { own: string; others: string } {
  const clauses = clausesOf(filter);
  const isOwn = (clause: string): boolean => {
    const named = tokenize(clause).flatMap(({ type, text }) => {
      const call = `${text.toUpperCase()}()`;
      if (type === "name") return Object.values(FACTS).includes(call) ? call : [];
      return type === "field" ? text : [];
    });
    return named.length > 0 && named.every((name) => name === subject);
  };
  return { own: andFilters(...clauses.filter(isOwn)), others: andFilters(...clauses.filter((each) => !isOwn(each))) };
}

/** The parts that the outermost ANDs join. */
function clausesOf(filter: string): string[] {
  const clauses: string[] = [];
  let start = 0;
  let depth = 0;
  let isInBetween = false;
  for (const { text, from, to } of tokenize(filter)) {
    depth += Number(text === "(") - Number(text === ")");
    if (depth !== 0) continue;
    if (text === "OR") return [filter];
    if (text === "BETWEEN") isInBetween = true;
    else if (text === "AND" && isInBetween) isInBetween = false;
    else if (text === "AND") {
      clauses.push(filter.slice(start, from));
      start = to;
    }
  }
  return [...clauses, filter.slice(start)];
}

/** Joins clauses of `filterOnValue`, so that any of the values will do. */
export function anyOf(subject: string, clauses: readonly string[]): string {
  const equals = `${subject} = `;
  const literals = clauses.filter((each) => each.startsWith(equals)).map((each) => each.slice(equals.length));
  if (literals.length < 2) return clauses.join(" OR ");
  return [`${subject} IN (${literals.join(", ")})`, ...clauses.filter((each) => !each.startsWith(equals))].join(" OR ");
}

export interface Range {
  readonly from: string;
  readonly to: string;
}

/** Both ends count, and either may be blank. `sample` is a value of the column, which tells how it writes a time. */
export function rangeClause(subject: string, { from, to }: Range, sample: Cell | undefined, zone: TimeZone): string {
  const bound = (operator: string, typed: string): string =>
    typed.trim() === "" ? "" : `${subject} ${operator} ${literalOf(typed.trim(), sample, zone)}`;
  return andFilters(bound(">=", from), bound("<=", to));
}

function literalOf(typed: string, sample: Cell | undefined, zone: TimeZone): string {
  if (sample?.kind === "time") return epochText(parseTime(typed, zone), 0);
  const time = sample && readFieldTime(sample.text);
  const digits = /^-?\d{1,3}(,\d{3})+(\.\d+)?$/.test(typed) ? typed.replaceAll(",", "") : typed;
  const isTextTime = time !== undefined && !isNumberText(sample!.text);
  if (isNumberText(digits) && !isTextTime) return digits;
  if (!time) throw new AmmeterError("usage", `"${typed}" is not a number.`);
  const { text, isNumber } = time.spell(parseTime(typed, zone));
  return isNumber ? text : quoteString(text);
}
