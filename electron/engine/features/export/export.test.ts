import { readFileSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "csv-parse/sync";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { fromHex, toBytes } from "../../../../shared/base/bytes.ts";
import { exportCalls } from "../../../../shared/contract/export.ts";
import { scratchFolder } from "../../../../test/support/scratch-folder.ts";
import { readMessages } from "../../formats/input/read-messages.ts";
import { Table } from "../../table/table.ts";
import { exportTable } from "./export-table.ts";
import { Exporter } from "../../formats/output/exporter.ts";
import { Spool } from "../../formats/output/spool.ts";

const BLOB = fromHex("00 FF C3 28 01 0D 0A");

function exported(format, bodies, messageType = "json") {
  const exporter = new Exporter({ format, messageType });
  const chunks = [...bodies.map((body) => exporter.add(toBytes(body)) ?? ""), ...exporter.finish()];
  const bytes = Buffer.concat(chunks.map(toBytes));
  return { bytes, text: bytes.toString(), notes: exporter.notes };
}

describe("CSV", () => {
  test("no cell or header is a formula, and -5 is still a number", () => {
    const { text } = exported("csv", ['{"id":9007199254740993,"=h":"=1+1","t":"a,\\"b\\"\\nc","px":-5}']);
    expect(text).toBe(`id,'=h,t,px\n9007199254740993,'=1+1,"a,""b""\nc",-5\n`);
  });

  test("a column may first appear in the last row, and values that look alike stay distinct", () => {
    const bodies = [
      '{"v":1.10}',
      '{"v":"007"}',
      '{"v":null}',
      '{"v":"null"}',
      '{"v":""}',
      "{}",
      '{"late":{"x":[1,2]}}',
    ];
    expect(exported("csv", bodies).text).toBe('v,late/x\n1.10,\n"007",\nnull,\n"null",\n"",\n,\n,"[1,2]"\n');
    expect(parse(exported("csv", ['{"v":1}', "{}"]).text, { skip_empty_lines: true })).toEqual([["v"], ["1"], [""]]);
  });

  test("any text comes back, with at most an apostrophe before it", () => {
    const text = fc.string({ unit: fc.constantFrom(...'a5=+-@ ,;"\t\r\né') });
    fc.assert(
      fc.property(fc.array(fc.tuple(text, text), { minLength: 1 }), (rows) => {
        const read = parse(
          exported(
            "csv",
            rows.map(([a, b]) => JSON.stringify({ a, b })),
          ).text,
        ).slice(1);
        expect(read.map((row) => row.map((cell) => cell.replace(/^'/, "")))).toEqual(rows);
        for (const cell of read.flat()) expect(cell).not.toMatch(/^\s*[=@]|^[+-].*[^5]/s);
      }),
    );
  });

  test("rows that share no fields are refused before the sheet grows with their square", () => {
    const bodies = Array.from({ length: 16_000 }, (_, id) => `{"f${id}":1}`);
    expect(() => exported("csv", bodies)).toThrow("Use JSON Lines instead");
  });

  test("a body that cannot be decoded keeps its row", () => {
    const { text, notes } = exported("csv", ['{"a":1}', BLOB]);
    expect(parse(text, { columns: true })[1]).toEqual({
      a: "",
      "(not decoded)": expect.stringContaining("UTF-8"),
      "(body in hex)": "00 FF C3 28 01 0D 0A",
    });
    expect(notes).toEqual([expect.stringContaining("1 body could not be decoded")]);
  });
});

test("JSON Lines has one exact record a line, with repeated tags as arrays", () => {
  expect(exported("jsonl", ['{\n "id": 9007199254740993, "px": 1.10\n}']).text).toBe(
    '{"id":9007199254740993,"px":1.10}\n',
  );
  expect(exported("jsonl", ["448=A\x0155=X\x01448=B\x01"], "fix").text).toBe('{"448":["A","B"],"55":"X"}\n');
});

test("raw bodies are the bytes, and a table has a line for each record", () => {
  expect(exported("raw", [BLOB])).toMatchObject({
    bytes: Buffer.from([...BLOB, 10]),
    notes: [expect.stringContaining("line break")],
  });
  expect(exported("table", ['{"id":1,"note":"a\\nb"}', '{"id":1000,"note":""}']).text).toBe(
    'id    note\n----  ----\n1     a\\nb\n1000  ""\n',
  );
});

test("a spool gives back, in order, what went past its memory", () => {
  const spool = new Spool(4);
  const chunks = ["abc", "déf", "", "g"];
  for (const chunk of chunks) spool.add(Buffer.from(chunk));
  expect(Array.from(spool.read(), String)).toEqual(chunks);
  spool.close();
});

describe("a table's export", () => {
  function setUp(rowCount, options = {}) {
    const table = new Table({ messageType: "json", ...options });
    const put = (id, round = 0) =>
      table.put({
        topic: "t",
        sowKey: `${id}`,
        timestamp: "20261101T053000Z",
        body: toBytes(`{"id":${id},"round":${round}}`),
      });
    const keys = Array.from({ length: rowCount }, (_, id) => put(id));
    const folder = scratchFolder();
    const path = join(folder, "out");
    const run = (request, work?) =>
      exportTable(
        table,
        exportCalls["export.run"].args.parse({
          tableId: "",
          path,
          format: "csv",
          ...request,
        }),
        work,
      );
    return { table, put, keys, folder, path, run };
  }

  test("is the table as it was at the start, however it changes meanwhile", async () => {
    const { table, put, keys, path, run } = setUp(20_000);
    const report = () => {
      table.remove(keys[19_998]);
      for (const id of [0, 19_999, 20_000]) put(id, 1);
    };
    expect(await run({}, { report })).toMatchObject({ rowCount: 20_000, caveats: [] });
    expect(table.has(keys[19_998])).toBe(false);
    expect(readFileSync(path, "utf8")).toBe(`id,round\n${keys.map((_, id) => `${id},0\n`).join("")}`);
  });

  test("with no rows still has a header", async () => {
    const { table, put, path, run } = setUp(0);
    await run({});
    expect(readFileSync(path, "utf8")).toBe("(Topic),(Updated),(SOW key),(Bookmark)\n");
    const key = put(1);
    await table.columnsSettled();
    table.remove(key);
    await run({});
    expect(readFileSync(path, "utf8")).toBe("id,round\n");
  });

  test("leaves the old file alone when it is cancelled", async () => {
    const { folder, path, run } = setUp(100);
    const controller = new AbortController();
    writeFileSync(path, "old");
    await expect(run({}, { signal: controller.signal, report: () => controller.abort() })).rejects.toMatchObject({
      code: "cancelled",
    });
    expect([readdirSync(folder), readFileSync(path, "utf8")]).toEqual([["out"], "old"]);
    await expect(run({ path: join(folder, "no", "out") })).rejects.toThrow(
      /Cannot write .*out: there is no such file or folder/,
    );
  });

  test("of a capped view says so beside the file, until a whole one replaces it", async () => {
    const { keys, folder, run } = setUp(3, { maxRows: 2 });
    expect(readFileSync((await run({})).caveatsPath, "utf8")).toContain("1 row had been dropped at a limit.");
    await run({ keys: [keys[0]] });
    expect(readdirSync(folder)).toEqual(["out"]);
  });

  test("of a selection is in the grid's order, with facts if asked, and counts rows that have left", async () => {
    const { table, keys, path, run } = setUp(3);
    table.remove(keys[1]);
    const { caveats } = await run({ format: "jsonl", keys: keys.toReversed(), withFacts: true });
    expect(caveats).toEqual(["1 selected row had left the view."]);
    expect(
      readFileSync(path, "utf8")
        .trim()
        .split("\n")
        .map((line) => JSON.parse(line)),
    ).toEqual(
      [0, 2].map((id) => ({
        Topic: "t",
        Updated: "2026-11-01T05:30:00.000000Z",
        "SOW key": `${id}`,
        body: { id, round: 0 },
      })),
    );
  });

  test("as Ammeter messages is read back by Publish, byte for byte", async () => {
    const { table, path, run } = setUp(0, { messageType: "binary" });
    table.put({ topic: "t", sowKey: "1", body: BLOB });
    await run({ format: "messages" });
    const { value } = await readMessages(path, { messageType: "binary" }).next();
    expect(value.map(({ body }) => [...body])).toEqual([[...BLOB]]);
  });
});
