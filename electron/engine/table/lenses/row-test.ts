import { nodesOf, type Filter, type MessageFacts } from "../../../../shared/filter/index.ts";
import type { Records } from "../records.ts";
import { numberFound, textFound } from "../scanners/body-scan.ts";
import type { NamedFields } from "../scanners/named-fields.ts";
import type { Schema } from "../schema.ts";
import { numberTest } from "./number-test.ts";

/** A status or a symbol has few values, so a filter on it alone is run once for each. */
const MAX_REMEMBERED_VERDICTS = 10_000;
const MAX_REMEMBERED_CHARS = 100;

/** Tells whether a stored row matches a filter. It reads only the fields that the filter names, where it can. */
export function rowTest(filter: Filter, records: Records, schema: Schema): (row: number) => boolean {
  const facts = factsOfOpenRecord(records);
  const nodes = nodesOf(filter.expression);
  const paths = nodes.flatMap((node) => (node.type === "field" ? [node.path] : []));
  const namedFieldsOf = schema.namedFieldsReader(paths);
  const evaluate = (named: NamedFields | undefined): boolean =>
    filter.matches(named?.treeOf(records) ?? schema.treeOf(records), facts);
  // A function may read the clock or a fact about the row.
  const hangsOnOneField =
    new Set(paths.map((path) => JSON.stringify(path))).size === 1 && !nodes.some((node) => node.type === "call");
  if (!hangsOnOneField) return (row) => evaluate(namedFieldsOf(records.open(row)));

  const testNumber = numberTest(filter.expression);
  const verdicts = new Map<string, boolean>();
  return (row) => {
    const named = namedFieldsOf(records.open(row));
    const finding = named ? named.findOnly(records) : "unsure";
    if (testNumber) {
      const number = numberFound(finding, records.bytes);
      if (Number.isFinite(number)) return testNumber(number);
    }
    const text = finding === "string" || finding === "text" ? textFound(records.bytes) : undefined;
    if (text === undefined || text.length > MAX_REMEMBERED_CHARS) return evaluate(named);
    const known = verdicts.get(text);
    if (known !== undefined) return known;
    const verdict = evaluate(named);
    if (verdicts.size < MAX_REMEMBERED_VERDICTS) verdicts.set(text, verdict);
    return verdict;
  };
}

/** Few filters ask for these, so each is read only when it is asked for. */
function factsOfOpenRecord(record: Records): MessageFacts {
  return {
    get topic() {
      return record.topic;
    },
    get sowKey() {
      return record.sowKey || undefined;
    },
    get bookmark() {
      return record.bookmark || undefined;
    },
    get correlationId() {
      return record.extras.correlationId;
    },
    get messageBytes() {
      return record.body.length;
    },
    get lastUpdated() {
      return record.micros > 0 ? record.micros : undefined;
    },
  };
}
