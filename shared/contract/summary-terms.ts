// The words of a summary, as they are typed. The command line reads them too, so this file does without zod.
import { AmmeterError } from "../base/errors.ts";
import { columnOfId } from "../message-types/columns.ts";

export const MEASURES = ["count", "distinct", "sum", "avg", "min", "max"] as const;
export type Measure = (typeof MEASURES)[number];

export const MAX_GROUP_COLUMNS = 8;
export const MAX_AGGREGATES = 32;

/** One figure for each group. */
export interface Aggregate {
  /** The heading of its column, such as `sum(qty)`. */
  readonly name: string;
  readonly measure: Measure;
  /** Absent only in a count of rows. */
  readonly columnId?: string;
}

export const COUNT: Aggregate = { name: "count", measure: "count" };

/** The key of the total's row. No group has it. */
export const TOTAL_KEY = "*";

/** The id of the summary's column that has this aggregate for whole groups. */
export function figureColumnId(aggregateName: string): string {
  return `figure:${aggregateName}`;
}

/** `desk` and `/desk` name the same column. */
export function columnIdOfField(field: string): string {
  const name = field.trim().replace(/^\//, "");
  if (name === "") throw misuse("A field's name is missing.");
  try {
    return columnOfId(`/${name}`).id;
  } catch {
    throw misuse(`${field} is not a field's name. Within quotes, write a name as JSON does.`);
  }
}

/** Reads a list such as `desk,order/side` as column ids. */
export function parseGroupBy(list: string): string[] {
  const columnIds = splitList(list).map(columnIdOfField);
  checkList(columnIds, MAX_GROUP_COLUMNS, "fields to group by");
  return columnIds;
}

/** Reads a list such as `count,sum(qty),avg(px)`. */
export function parseAggregates(list: string): Aggregate[] {
  const names = splitList(list);
  checkList(names, MAX_AGGREGATES, "aggregates");
  return names.map(parseAggregate);
}

function parseAggregate(name: string): Aggregate {
  const [, word = "", field] = /^(\w+)\s*(?:\((.*)\))?$/s.exec(name) ?? [];
  const measure = MEASURES.find((each) => each === word.toLowerCase());
  if (!measure) {
    throw misuse(`"${name}" is not an aggregate. Use count, count(F), distinct(F), sum(F), avg(F), min(F) or max(F).`);
  }
  const argument = field?.trim() ?? "";
  if (argument !== "" && argument !== "*") return { name, measure, columnId: columnIdOfField(argument) };
  if (measure === "count") return { name, measure };
  throw misuse(`${measure} needs a field, as in ${measure}(qty).`);
}

/** Splits at the commas that are outside quotes and brackets. */
function splitList(list: string): string[] {
  const items = [""];
  let depth = 0;
  for (const [token] of list.matchAll(/"(?:[^"\\]|\\.)*"|./gs)) {
    if (token === "(") depth++;
    if (token === ")") depth--;
    if (token === "," && depth === 0) items.push("");
    else items[items.length - 1] += token;
  }
  return items.map((item) => item.trim());
}

function checkList(items: readonly string[], limit: number, what: string): void {
  if (items.length > limit) throw misuse(`A summary takes at most ${limit} ${what}.`);
  const repeated = items.find((item, index) => items.indexOf(item) < index);
  if (repeated) throw misuse(`${repeated} is among the ${what} twice.`);
}

function misuse(message: string): AmmeterError {
  return new AmmeterError("misuse", message);
}
