import { sortColumnsOf, type SortOrder } from "../../../../shared/contract/table.ts";
import { compareKeys, SortKey } from "../sort-key.ts";
import type { Ordering } from "./order-lens.ts";

/** It is the first column's key as well, so that the index can place it roughly by that alone. */
class CompoundKey extends SortKey {
  constructor(
    first: SortKey,
    /** One for each column. They have no serial, so that equal values tie and the next column decides. */
    readonly parts: readonly SortKey[],
  ) {
    super(first.row, first.serial, first.rank, first.number, first.text);
  }
}

/** A sort on one column makes no compound keys, and so pays nothing for them. */
export function byColumns(order: SortOrder): Ordering {
  const { columnId, descending } = order;
  const columns = sortColumnsOf(order);
  const numberReader: Ordering["numberReader"] = (records, schema) => schema.numberReader(records, columnId);
  if (columns.length === 1) {
    return { keyReader: (records, schema) => schema.sortKeyReader(records, columnId), numberReader, descending };
  }
  return {
    descending,
    numberReader,
    keyReader(records, schema) {
      const readers = columns.map((column) => schema.sortKeyReader(records, column.columnId));
      return (row) => {
        const keys = readers.map((read) => read(row));
        return new CompoundKey(keys[0], keys.map(withoutSerial));
      };
    },
    compare(a, b) {
      const left = (a as CompoundKey).parts;
      const right = (b as CompoundKey).parts;
      for (let nth = 0; nth < columns.length; nth++) {
        const result = compareKeys(left[nth], right[nth], columns[nth].descending);
        if (result !== 0) return result;
      }
      return a.serial - b.serial;
    },
  };
}

function withoutSerial({ row, rank, number, text }: SortKey): SortKey {
  return new SortKey(row, 0, rank, number, text);
}
