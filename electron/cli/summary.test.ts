import { afterAll, beforeAll, expect, test } from "vitest";
import { argumentsFor, runCli } from "../../test/support/cli.ts";
import { type Sandbox, startSandbox } from "../../test/support/sandbox.ts";

const ORDERS = [
  '{"id":1,"desk":"rates","o":{"px":0.1},"qty":9007199254740993}',
  '{"id":2,"desk":"fx","o":{"px":1.10},"qty":711}',
  '{"id":3,"desk":"rates","o":{"px":0.2},"qty":2}',
  '{"id":4,"desk":"fx","o":{"px":2},"qty":"n/a"}',
];
let sandbox: Sandbox;
const on = argumentsFor(() => sandbox);
const filter = (...flags) => runCli(["filter", ...flags], { input: ORDERS.join("\n") });

beforeAll(async () => {
  sandbox = await startSandbox({ topics: [{ name: "orders", keys: ["/id"] }] });
  await sandbox.publish("orders", ...ORDERS);
});
afterAll(() => sandbox.stop());

test("sow prints a row for each group, and reports what is not a number", async () => {
  expect(await runCli(on("sow", "orders", "-group-by", "desk", "-aggregate", "count,SUM(/qty)"))).toMatchObject({
    code: 0,
    lines: ['{"desk":"fx","count":2,"SUM(/qty)":711}', '{"desk":"rates","count":2,"SUM(/qty)":9007199254740995}'],
    stderr: expect.stringContaining("SUM(/qty) leaves out 1 value that is not a number."),
  });
});

test("filter summarises its matches, in the form that -output names", async () => {
  const [csv, all, none, wrong, bare] = await Promise.all([
    filter("-filter", "/id < 4", "-group-by", "desk", "-aggregate", "sum(o/px), avg(o/px)", "-output", "csv"),
    filter("-aggregate", "distinct(desk)", "-aggregate", "max(qty)"),
    filter("-filter", "/id > 4", "-group-by", "desk", "-output", "csv"),
    filter("-aggregate", "median(qty)"),
    filter(),
  ]);
  expect(csv).toMatchObject({ code: 0, lines: ["desk,sum(o/px),avg(o/px)", "fx,1.1,1.1", "rates,0.3,0.15"] });
  expect(all).toMatchObject({ code: 0, lines: ['{"distinct(desk)":2,"max(qty)":9007199254740993}'] });
  expect(none).toMatchObject({ code: 1, lines: ["desk,count"] });
  expect(wrong).toMatchObject({ code: 2, stderr: expect.stringContaining("is not an aggregate") });
  expect(bare).toMatchObject({ code: 2, stderr: expect.stringContaining("-filter <filter>' not specified") });
});

test("a summary that is cut says so, and fails", async () => {
  const input = Array.from({ length: 100_002 }, (_, id) => `{"id":${id}}`).join("\n");
  const { code, lines, stderr } = await runCli(["filter", "-group-by", "id"], { input });
  expect([code, lines.length]).toEqual([2, 100_000]);
  expect(stderr).toContain("The summary is cut at 100,000 groups, which leaves out 2 rows.");
});
