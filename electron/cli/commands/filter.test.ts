import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { runCli, startCli } from "../../../test/support/cli.ts";

const lines = ['{"id":9007199254740992}', '{ "id" : 9007199254740993, "px" : 1.10 }', "not json", '{"id":1}'];
const filter = (text, input, ...flags) => runCli(["filter", "-filter", text, ...flags], { input });

test("it prints matching lines unchanged, and reports those it cannot read", async () => {
  const { code, stdout, stderr } = await filter(
    "/id = 9007199254740993",
    `\ufeff${lines.join("\r\n")}\r\n\r\n`,
    "-type",
    "json",
  );
  expect([code, stdout]).toEqual([0, `${lines[1]}\n`]);
  expect(stderr).toContain("Line 3 is skipped. Cannot be read as JSON");
});

test("no match is 1, with a hint at a usual trap", async () => {
  expect(await filter("/55 LIKE 'IB%'", "55=IBM\x01\n", "-type", "fix")).toMatchObject({
    code: 1,
    stdout: "",
    stderr: expect.stringContaining("Hint: %"),
  });
});

test("FIX may be written with pipes", async () => {
  const fills = ["35=D|55=IBM|", "35=D|55=X|", "55=IBM\x0158=a|b\x01"];
  expect((await filter("/55 = 'IBM'", fills.join("\n"), "-type", "fix")).lines).toEqual([fills[0], fills[2]]);
});

test("a bad filter is 2, and points at the place", async () => {
  const { code, stderr } = await filter("/id > > 1", "");
  expect(code).toBe(2);
  expect(stderr).toContain("  /id > > 1\n        ^\n");
  expect(stderr).toContain("position 7");
});

test("an endless pattern is stopped", async () => {
  const { code, stderr } = await filter("/a LIKE '^(a+)+$'", `<a>${"a".repeat(80)}!</a>`, "-type", "xml");
  expect([code, stderr]).toEqual([2, expect.stringContaining("The pattern was stopped")]);
});

test("-n ends it while its input is still open", async () => {
  const { exited } = startCli(["filter", "-filter", "/id > 0", "-n", "1"], {
    input: lines.join("\n"),
    keepInputOpen: true,
  });
  expect(await exited).toMatchObject({ code: 0, lines: [lines[0]] });
});

test("it reads what publish reads, but an array on one line of a pipe is one message", async () => {
  const sample = (name) => readFileSync(`test/fixtures/input/${name}`);
  const [indented, carets, array] = await Promise.all([
    filter("/px > 100", sample("indented.json")),
    filter("/55 = 'XYZ'", sample("fix-caret.log"), "-type", "fix"),
    filter("1 = 1", '[{"a":1},{"a":2}]\n'),
  ]);
  expect(indented).toMatchObject({
    lines: ['{"id":1,"px":101}'],
    stderr: expect.stringContaining("read as a JSON array or"),
  });
  expect(carets).toMatchObject({ lines: [sample("fix-caret.log").toString().split("\n")[1]], stderr: "" });
  expect(array.lines).toEqual(['[{"a":1},{"a":2}]']);
});
