// npm run simulate [-- flags]: plays seeded runs of the engine against faults. See docs/simulation.md.
import { fork } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { availableParallelism, tmpdir } from "node:os";
import { join } from "node:path";
import { Command, InvalidArgumentError } from "commander";
import { build } from "esbuild";
import { bundles } from "./bundles.mjs";
import { main } from "./processes.mjs";

/** Fewer seeds than this cannot be expected to reach everything. */
const SEEDS_TO_REACH_ALL = 500;
/** A run makes much that it soon drops, and the other cores have workers of their own. */
const NODE_FLAGS = ["--max-semi-space-size=64", "--single-threaded-gc"];
const SEEDS_PER_PROGRESS_LINE = 1000;

function wholeNumber(text) {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError("It must be a whole number from 1 up.");
  return Number(text);
}

const flags = new Command("npm run simulate --")
  .option("--count <seeds>", "how many seeds to play", wholeNumber, 10_000)
  .option("--first <seed>", "the first seed", wholeNumber, 1)
  .option("--workers <processes>", "how many to play at once", wholeNumber, availableParallelism())
  .option("--seed <seed>", "play only this seed, and tell all that happened", wholeNumber)
  .option("--keep-going", "go on after a violation")
  .option("--no-shrink", "leave a failing sequence as it is")
  .parse()
  .opts();
const [first, count] = flags.seed ? [flags.seed, 1] : [flags.first, flags.count];

const totals = { played: 0, failed: 0, reached: new Map() };
let nextSeed = first;

function record({ seed, reached, wanted, violations, sequence, story }) {
  for (const what of wanted) totals.reached.set(what, totals.reached.get(what) ?? 0);
  for (const [what, times] of Object.entries(reached))
    totals.reached.set(what, (totals.reached.get(what) ?? 0) + times);
  if (++totals.played % SEEDS_PER_PROGRESS_LINE === 0) console.log(`${totals.played} seeds played`);
  if (story.length > 0) console.log(story.join("\n"));
  if (violations.length === 0) return;
  totals.failed++;
  console.log(`\nSeed ${seed} violates ${violations[0]}\n  ${sequence.join("\n  ")}`);
  console.log(`Play it again with: npm run simulate -- --seed ${seed}`);
}

/** Feeds one process with seeds until there are none left, and resolves to the CPU time that it used. */
function work(script) {
  const worker = fork(script, { execArgv: [...process.execArgv, ...NODE_FLAGS] });
  return new Promise((resolve, reject) => {
    const next = (cpuMs) => {
      if (nextSeed < first + count && (totals.failed === 0 || flags.keepGoing)) {
        return worker.send({ seed: nextSeed++, shrinks: flags.shrink, tells: flags.seed !== undefined });
      }
      resolve(cpuMs);
      worker.disconnect();
    };
    worker.on("message", (report) => {
      record(report);
      next(report.cpuMs);
    });
    worker.on("exit", (code) => {
      nextSeed = first + count;
      reject(new Error(`A worker ended with exit code ${code}.`));
    });
    next(0);
  });
}

await main(async () => {
  const folder = mkdtempSync(join(tmpdir(), "ammeter-simulate-"));
  const outfile = join(folder, "worker.cjs");
  const startedMs = performance.now();
  let cpuMs;
  try {
    await build({ ...bundles[0], entryPoints: ["test/simulation/worker.ts"], outfile });
    cpuMs = await Promise.all(Array.from({ length: Math.min(flags.workers, count) }, () => work(outfile)));
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }

  const { played, failed, reached } = totals;
  const rows = [...reached].sort(([one], [other]) => one.localeCompare(other));
  if (!flags.seed) console.log(`\n${rows.map(([what, times]) => `${String(times).padStart(8)}  ${what}`).join("\n")}`);
  const seconds = Math.round((performance.now() - startedMs) / 1000);
  const msEach = Math.round(cpuMs.reduce((sum, each) => sum + each) / played);
  console.log(`\n${played} seeds, ${failed} with a violation, in ${seconds} s (${msEach} ms of CPU each).`);
  const missed = played < SEEDS_TO_REACH_ALL ? [] : rows.filter(([, times]) => times === 0).map(([what]) => what);
  if (missed.length > 0) console.log(`Never reached: ${missed.join("; ")}.`);
  return failed + missed.length > 0 ? 1 : 0;
});
