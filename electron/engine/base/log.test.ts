import { readdirSync, readFileSync } from "node:fs";
import { dirname } from "node:path";
import { expect, test } from "vitest";
import { AmmeterError } from "../../../shared/base/errors.ts";
import { scratchFolder } from "../../../test/support/scratch-folder.ts";
import { Log } from "./log.ts";

test("an error is logged by code and place, never by its message", () => {
  const log = new Log(scratchFolder());
  log.error("publish", new AmmeterError("bad-input", 'Line 1 is not JSON: {"card":"canary'));
  log.error("decode", new SyntaxError("canary\n    at canary"));
  log.info("started");
  expect(readFileSync(log.path, "utf8")).not.toContain("canary");
  expect(log.recentErrors(5)).toEqual([
    expect.stringContaining("publish: bad-input"),
    expect.stringMatching(/SyntaxError at .*log\.test\.ts/),
  ]);
});

test("the log rotates and keeps a fixed number of files", () => {
  const log = new Log(scratchFolder(), 100);
  for (let line = 0; line < 100; line++) log.info(`line ${line}`);
  expect(readdirSync(dirname(log.path)).sort()).toEqual([
    "ammeter.log",
    "ammeter.log.1",
    "ammeter.log.2",
    "ammeter.log.3",
  ]);
  expect(readFileSync(log.path, "utf8")).toContain("line 99");
});
