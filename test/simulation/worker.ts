import fc from "fast-check";
import { prepare, scenarios, STEPS, type Scenario } from "./run.ts";

// One process of `npm run simulate`. It plays each seed that it is sent, and answers with a report.

const MAX_SHRINKING_RUNS = 400;
const WANTED = [
  ...Object.values(STEPS).flatMap(({ reaches }) => reaches),
  "removed message: in a file that the log names",
];

const ready = prepare();

/** A violation without its particulars, so that shrinking does not wander off to another. */
const kindOf = (violation: string): string => violation.replace(/\. It said.*|\[.*?\]|\{.*?\}|\d+/gs, "");

async function report({ seed, shrinks, tells }) {
  const play = await ready;
  // Stacks are dear, and only a story shows them.
  Error.stackTraceLimit = tells ? 10 : 0;
  const sampling = { seed, numRuns: 1, unbiased: true };
  let [scenario] = fc.sample(scenarios, sampling);
  let world = await play(scenario);
  const { reached, violations } = world;
  if (violations.length > 0 && shrinks) {
    let runs = 0;
    const passes = async (smaller: Scenario): Promise<boolean> => {
      if (++runs > MAX_SHRINKING_RUNS) return true;
      const tried = await play(smaller);
      if (tried.violations.length === 0 || kindOf(tried.violations[0]) !== kindOf(violations[0])) return true;
      [scenario, world] = [smaller, tried];
      return false;
    };
    await fc.check(fc.asyncProperty(scenarios, passes), sampling);
  }
  const sequence = [
    `setup ${JSON.stringify(scenario.setup)}`,
    ...scenario.steps.map(({ name, args, thenMs }) => `${name} ${JSON.stringify(args)}, then ${thenMs} ms`),
  ];
  const { user, system } = process.cpuUsage();
  const story = tells ? world.story : [];
  return {
    seed,
    reached,
    violations: world.violations,
    sequence,
    story,
    wanted: WANTED,
    cpuMs: (user + system) / 1000,
  };
}

process.on("message", (request) =>
  report(request).then(
    (answer) => process.send!(answer),
    (error) => {
      console.error(`Seed ${request.seed} could not be played.`, error);
      process.exit(1);
    },
  ),
);
process.on("disconnect", () => process.exit(0));
