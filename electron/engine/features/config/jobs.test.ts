import { join } from "node:path";
import { expect, test } from "vitest";
import { Job } from "../../base/jobs/job.ts";
import { MAX_FINDINGS_OF_A_KIND } from "../../formats/config/findings.ts";
import { checkJob } from "./jobs.ts";

const script = join(import.meta.dirname, "../../../../dist/config-check.cjs");
const check = (xml: string) => {
  const bytes = Buffer.from(`<AMPSConfig><Name>a</Name>${xml}</AMPSConfig>`);
  return new Job(checkJob(() => [{ file: "a.xml", bytes }], script));
};

test("a flood of one kind of finding is cut short, and says so", async () => {
  const { findings } = await check("<x/>\n".repeat(20_000)).result;
  const unknown = findings.filter(({ code }) => code === "unknown-element");
  expect(unknown).toHaveLength(MAX_FINDINGS_OF_A_KIND + 1);
  expect(unknown.at(-1).reason).toContain("There are more");
});

test("a check can be stopped", async () => {
  const job = check("<x/>\n".repeat(20_000));
  job.stop();
  await job.ended;
  expect(job.status.phase).toEqual({ state: "stopped", summary: "Stopped. Nothing was checked." });
});
