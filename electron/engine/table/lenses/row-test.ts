import { nodesOf, type Filter, type MessageFacts } from "../../../../shared/filter/index.ts";
import type { Records } from "../records.ts";
import type { NamedFields } from "../scanners/named-fields.ts";
import type { Schema } from "../schema.ts";
import { onlyPathOf, valueTest } from "./value-test.ts";

/** Tells whether a stored row matches a filter. It reads only the fields that the filter names, where it can. */
export function rowTest(filter: Filter, records: Records, schema: Schema): (row: number) => boolean {
  const facts = factsOfOpenRecord(records);
  const paths = nodesOf(filter.expression).flatMap((node) => (node.type === "field" ? [node.path] : []));
  const namedFieldsOf = schema.namedFieldsReader(paths);
  const evaluate = (named: NamedFields | undefined): boolean =>
    filter.matches(named?.treeOf(records) ?? schema.treeOf(records), facts);
  if (!onlyPathOf(filter.expression)) return (row) => evaluate(namedFieldsOf(records.open(row)));

  const testValue = valueTest(filter.expression, () => evaluate(namedFieldsOf(records)));
  return (row) => testValue(namedFieldsOf(records.open(row))?.findOnly(records) ?? "unsure", records.bytes);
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
