// Whatever a scanner says must be what the decoder says. Bodies of each type, sound and damaged, go into a table,
// whose columns, fields, sort keys and filter verdicts are then compared with those of the decoded trees.
import fc from "fast-check";
import { expect, test, vi } from "vitest";
import { compileFilter } from "../../../../shared/filter/index.ts";
import { resolveDecoding } from "../../../../shared/message-types/decoder.ts";
import { decodeBody, flatten } from "../../../../shared/message-types/index.ts";
import { BODIES, DECODING, familyOf, FILTERS, PATHS } from "../../../../test/support/odd-bodies.ts";
import { rowTest } from "../lenses/row-test.ts";
import { compareKeys, keyOfCell } from "../sort-key.ts";
import { Table } from "../table.ts";

async function tableOf(messageType, bodies) {
  const { options } = resolveDecoding(messageType, messageType === "protobuf" ? DECODING : {});
  const table = new Table({ messageType, decodeOptions: options });
  for (const body of bodies) {
    table.put({ topic: "t", body });
    await table.columnsSettled();
  }
  return { table, trees: bodies.map((body) => decodeBody(messageType, body, options).tree) };
}

test.each(Object.keys(BODIES))("scanning %s agrees with decoding it", { timeout: 60_000 }, async (type) => {
  const property = fc.asyncProperty(fc.array(familyOf(type), { minLength: 2, maxLength: 4 }), async (families) => {
    const { table, trees } = await tableOf(type, families.flat());
    expect(trees.map((_, index) => table.rowAt(index).body)).toEqual(families.flat());
    const { schema, records } = table;
    const rows = trees.map((_, row) => row);
    const ids = new Set(trees.flatMap((tree) => (tree ? flatten(tree).map(({ id }) => id) : [])));
    expect(new Set(table.columns.filter(({ meta }) => !meta).map(({ id }) => id))).toEqual(ids);

    for (const id of new Set([...ids, ...PATHS])) {
      const cells = rows
        .map((row) => schema.cells(records.open(row), [id])[0])
        .map(({ kind, text }) => ({ kind, text }));
      expect(rows.map(schema.fieldReader(records, id)), id).toEqual(cells);
      const keyOf = schema.sortKeyReader(records, id);
      // JSON's sort does not check a body, and so puts a damaged one where its field would be.
      const misplaced = rows
        .filter((row) => type !== "json" || (trees[row] && cells[row].kind !== "other"))
        .filter((row) => compareKeys(keyOf(row), keyOfCell(row, records.open(row).serial, cells[row]), false) !== 0);
      expect(misplaced, id).toEqual([]);
    }
    for (const filter of FILTERS) {
      expect(rows.map(rowTest(filter, records, schema)), filter.text).toEqual(
        trees.map((tree) => filter.matches(tree)),
      );
    }
    table.dispose();
  });
  await fc.assert(property, { numRuns: 20, seed: 15, endOnFailure: true });
});

test.each([
  ["json", '{"a":7}', "/a"],
  ["fix", "35=D\x0144=7\x01", "/44"],
  ["nvfix", "b=x\x01a=7\x01", "/a"],
  ["xml", '<n><b k="1"/><a>7</a></n>', "/n/a"],
  ["bson", [12, 0, 0, 0, 0x10, 0x61, 0, 7, 0, 0, 0, 0], "/a"],
  ["msgpack", [0x81, 0xa1, 0x61, 7], "/a"],
  ["protobuf", [0x08, 7], "/a"],
])("an ordinary %s body is read and filtered without the decoder", async (type, body, id) => {
  const { schema, records } = (await tableOf(type, [Buffer.from(body), Buffer.from(body)])).table;
  const decodes = [vi.spyOn(schema, "cells"), vi.spyOn(schema, "treeOf")];
  for (const row of [0, 1]) {
    expect(schema.fieldReader(records, id)(row)).toEqual({ kind: "number", text: "7" });
    expect(rowTest(compileFilter(`${id} = 7`), records, schema)(row)).toBe(true);
  }
  for (const spy of decodes) expect(spy).not.toHaveBeenCalled();
});

test("a body that was found sound as one type is judged anew as another", async () => {
  const body = Buffer.from("a=7\x011=7\x01");
  const { table } = await tableOf("nvfix", [body, body]);
  table.setDecoding("fix");
  await table.columnsSettled();
  expect(table.schema.fieldReader(table.records, "/1")(1).kind).toBe("absent");
});
