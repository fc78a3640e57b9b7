import { execFile } from "node:child_process";
import { join } from "node:path";
import { expect, test } from "vitest";

const script = join(import.meta.dirname, "../../scripts/simulate.mjs");
/** Only a hang meets this: the simulation's own time does not pass while the computer is busy. */
const TIMEOUT_MS = 600_000;

function simulate(...flags: string[]): Promise<{ output: string; failed: boolean }> {
  return new Promise((resolve) =>
    execFile(process.execPath, [script, ...flags], (error, stdout, stderr) =>
      resolve({ output: stdout + stderr, failed: error !== null }),
    ),
  );
}

test(
  "the quick seeds violate nothing, and reach every action, fault and outcome",
  { timeout: TIMEOUT_MS },
  async () => {
    const { output, failed } = await simulate("--count", "500", "--workers", "1");
    expect(failed, output).toBe(false);
    expect(output).toContain("500 seeds, 0 with a violation");
  },
);

test("a seed tells the same story each time", { timeout: TIMEOUT_MS }, async () => {
  // Ports, folders, the random names of clients and the bookmarks made from them are not part of the story.
  const storyOf = async () => {
    const { output } = await simulate("--seed", "3");
    return output.match(/^ +\d+ ms {2}.*/gm)!.map((line) => line.replace(/\S*(ammeter-|127\.0\.0\.1|\|)\S*/g, ""));
  };
  const [first, second] = [await storyOf(), await storyOf()];
  expect(first.length).toBeGreaterThan(20);
  expect(second).toEqual(first);
});
