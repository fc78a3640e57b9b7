import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { runCli } from "../../../test/support/cli.ts";

const folder = join(import.meta.dirname, "../../../test/fixtures/logs");
const [ny, ldn] = [join(folder, "ny.log"), join(folder, "ldn.log")];

test("log show prints JSON Lines, merged by time and narrowed", async () => {
  const span = ["-from", "2026-03-04T22:12:00-05:00", "-to", "2026-03-05T03:12:01.5Z"];
  const { code, lines } = await runCli(["log", "show", ny, ldn, ...span, "-level", "WARNING", "-json"]);
  expect(code).toBe(0);
  expect(lines.map((line) => JSON.parse(line))).toMatchObject([
    { time: "2026-03-05T03:12:01.499999Z", file: ldn, line: 2, id: "07-0042", client: "desk [2] blotter" },
    {
      time: "2026-03-05T03:12:01.500000Z",
      file: ny,
      line: 9,
      level: "warning",
      message: expect.stringMatching(/^client/),
    },
  ]);
});

test("a client's story from a folder has its password masked", async () => {
  const { lines } = await runCli(["log", "show", folder, "-client", "px-feed"]);
  expect(lines).toHaveLength(5);
  expect(lines[0]).toMatch(/ny\.log: 2026-03-04T22:05:00.*"pw":"\*{8}"}$/);
});

test("gzip on standard input is merged with a file", async () => {
  const { lines } = await runCli(["log", "show", "-", ldn, "-text", "00-0015"], { input: gzipSync(readFileSync(ny)) });
  expect(lines.map((line) => line.split(": ")[0])).toEqual(["-", ldn]);
});

test.each([
  [[ny, "-level", "loud"], 2, /must be one of/],
  [[ny, "missing.log"], 1, /Cannot read missing.log: there is no such file/],
  [[join(folder, "../frames.json")], 1, /has no line that begins as an entry/],
  [[ny, "-client", "nobody"], 0, /Nothing to show among 8 entries/],
])("log show %j says why it prints nothing", async (args, code, why) => {
  expect(await runCli(["log", "show", ...args])).toMatchObject({
    code,
    stdout: "",
    stderr: expect.stringMatching(why),
  });
});
