import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { parseAggregates } from "../../../../shared/contract/summary-terms.ts";
import { bareEngine } from "../../../../test/support/bare-engine.ts";
import { scratchFolder } from "../../../../test/support/scratch-folder.ts";

const BODIES = [
  `{"d":"O'Brien","o":{"q":0.1}}`,
  `{"d":"O'Brien","o":{"q":0.2}}`,
  '{"d":"=1+1","o":{"q":"x"}}',
  '{"d":null,"o":{"q":1}}',
  '{"o":{"q":2}}',
  '{"d":[1],"o":{"q":3}}',
  '{"d":"hidden","skip":1}',
];

async function openSummary() {
  const { engine, call, watch } = bareEngine();
  const table = engine.tables.create({ messageType: "json" });
  BODIES.forEach((body, id) => table.put({ topic: "t", sowKey: `${id}`, body: Buffer.from(body) }));
  const tableId = engine.tables.add(table, new AbortController().signal);
  const request = { groupBy: ["/d"], aggregates: parseAggregates("sum(o/q)") };
  const opened = watch("summary.open", { tableId, where: "/skip IS NULL", request });
  await expect.poll(opened.latest).toBeDefined();
  return { call, watch, summaryId: opened.latest().summaryId };
}

test("a group's filter says when it matches more than the group", async () => {
  const { call, watch, summaryId } = await openSummary();
  const bars = watch("summary.bars", { summaryId, aggregateName: "sum(o/q)" });
  await expect.poll(bars.latest).toBeDefined();
  const filterOf = (name) =>
    call("summary.groupFilter", { summaryId, key: bars.latest().groups.find((group) => group.name === name).key });
  expect(await filterOf("O'Brien")).toEqual({ filter: "/d = 'O\\'Brien'" });
  expect(await filterOf("null")).toEqual({
    filter: "/d IS NULL",
    warning: expect.stringContaining("It had 1 row when its filter matched 2."),
  });
  await expect(filterOf("[1]")).rejects.toThrow("No filter can pick out this group");
});

test("an export has the groups without the total, and says what they leave out", async () => {
  const { call, summaryId } = await openSummary();
  const path = join(scratchFolder(), "groups.csv");
  const result = await call("export.run", { jobId: "export", tableId: summaryId, path, format: "csv" });
  expect(readFileSync(path, "utf8")).toBe("d,sum(o/q)\n'=1+1,null\nO'Brien,0.3\n[1],3\nnull,1\n,2\n");
  expect(result.notes).toEqual(["sum(o/q) leaves out 1 value that is not a number."]);
  expect(readFileSync(result.caveatsPath, "utf8")).toContain("6 of 7 rows that passed the local filter /skip IS NULL");
});
