import { nodesOf, type Filter, type MessageFacts } from "../../../../shared/filter/index.ts";
import type { Records } from "../records.ts";
import type { Schema } from "../schema.ts";

/** Tells whether a stored row matches a filter. It reads only the fields that the filter names, where it can. */
export function rowTest(filter: Filter, records: Records, schema: Schema): (row: number) => boolean {
  const facts = factsOfOpenRecord(records);
  const paths = nodesOf(filter.expression).flatMap((node) => (node.type === "field" ? [node.path] : []));
  const treeOf = schema.treeReader(paths);
  return (row) => filter.matches(treeOf(records.open(row)), facts);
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
