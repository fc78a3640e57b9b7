import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { runCli } from "../../../test/support/cli.ts";
import { put, storePath } from "../../../test/support/stores.ts";
import { FilePublishStore } from "../../amps/stores/index.ts";

const sample = (name: string) => join(import.meta.dirname, `../../../test/fixtures/formats/${name}-v1.store`);

test("store show names the message that pins a resume point", async () => {
  const { code, stdout } = await runCli(["store", "show", sample("bookmark-log")]);
  expect(code).toBe(0);
  expect(stdout).toMatch(
    /subscription +billing\n +resume point +7\|2\|,9\|1\|\n +received +5\n +discarded +4\n +active +1\n/,
  );
  expect(stdout).toMatch(/pinned by +9\|2\| +received 20/);
});

test("store show lists what a running publisher has pending, one message a line", async () => {
  const path = storePath();
  const store = new FilePublishStore(path, { growthBlocks: 8 });
  put(store, "two\nlines\x1b[2J", Uint8Array.of(0xff, 0), "third");
  const { code, lines } = await runCli(["store", "show", path, "-n", "2"]);
  store.close();
  expect([code, lines[2]]).toEqual([0, `in use            by process ${process.pid}`]);
  expect(lines.slice(-4).map((line) => line.replace(/\S+Z/, "TIME"))).toEqual([
    "pending           3",
    "  1  TIME  publish  orders  two\\x0alines\\x1b[2J",
    "  2  TIME  publish  orders  hex FF00",
    "  and 1 more",
  ]);
});

test("store show reports damage and foreign files, and changes neither", async () => {
  const path = storePath();
  const damaged = readFileSync(sample("publish-store")).fill(1, 800, 801);
  for (const [bytes, why] of [
    [damaged, "Damage at byte 768"],
    [Buffer.from("hello"), "not an Ammeter store"],
  ] as const) {
    writeFileSync(path, bytes);
    expect(await runCli(["store", "show", path])).toMatchObject({ code: 1, stderr: expect.stringContaining(why) });
    expect(readFileSync(path)).toEqual(bytes);
  }
});
