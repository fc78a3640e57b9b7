import type { Filter, MessageFacts } from "../../../../shared/filter/index.ts";
import type { Records } from "../records.ts";
import type { Schema } from "../schema.ts";

/** Tells whether a stored row matches a filter. */
export function rowTest(filter: Filter, records: Records, schema: Schema): (row: number) => boolean {
  const facts = factsOfOpenRecord(records);
  return (row) => filter.matches(schema.treeOf(records.open(row)), facts);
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
