import { afterAll, beforeAll, expect, test } from "vitest";
import { argumentsFor, runCli } from "../../test/support/cli.ts";
import { type Sandbox, startSandbox } from "../../test/support/sandbox.ts";

let sandbox: Sandbox;
const on = argumentsFor(() => sandbox);

beforeAll(async () => {
  sandbox = await startSandbox({ topics: ["from", "to", "german"].map((name) => ({ name, keys: ["/id"] })) });
});
afterAll(() => sandbox.stop());

test("what sow prints as CSV is published back as the same records", async () => {
  const records = ['{"id":1,"n":"12","neg":"-x","o":{"a":1},"z":null}', '{"id":2}'];
  await runCli(on("publish", "from"), { input: records.join("\n") });
  const { stdout } = await runCli(on("sow", "from", "-output", "csv"));
  expect(await runCli(on("publish", "to", "-csv", "ammeter"), { input: stdout })).toMatchObject({ code: 0 });
  expect((await sandbox.bodies("to")).toSorted()).toEqual(records);
});

test("an ambiguous file sends nothing until a flag settles it", async () => {
  const publish = on("publish", "german", "-file", "test/fixtures/input/german-thousands.csv");
  expect(await runCli(publish)).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/Line 2: "1.200".*-csv-decimal/),
  });
  expect(await sandbox.bodies("german")).toEqual([]);
  const flags = ["-csv-decimal", "comma", "-csv-type", "id=text", "-csv-separator", "semicolon", "-csv-header", "1"];
  await runCli([...publish, ...flags]);
  expect((await sandbox.bodies("german")).toSorted()).toEqual([
    '{"id":"1","qty":1200,"px":10.50}',
    '{"id":"2","qty":15,"px":9.75}',
  ]);
});
