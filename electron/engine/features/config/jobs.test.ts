import { expect, test } from "vitest";
import { Job } from "../../base/jobs/job.ts";
import { MAX_FINDINGS_OF_A_KIND } from "../../formats/config/findings.ts";
import { checkJob } from "../../formats/config/check/jobs.ts";
import { MAX_LISTED } from "../../formats/config/check/shorten.ts";

const check = (xml: string) => {
  const bytes = Buffer.from(`<AMPSConfig><Name>a</Name>${xml}</AMPSConfig>`);
  return new Job(checkJob(() => [{ file: "a.xml", bytes }], "short"));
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

test("a long list is checked whole, though the window is sent only its start", async () => {
  const topic = (id) => `<Topic><Name>t${id}</Name><MessageType>json</MessageType><FileName>%n</FileName></Topic>`;
  const topics = Array.from({ length: MAX_LISTED + 1 }, (_, id) => topic(id % MAX_LISTED));
  const { instances, findings } = await check(`<SOW>${topics.join("")}</SOW>`).result;
  expect(instances[0].entries).toHaveLength(MAX_LISTED);
  expect(findings.map(({ code }) => code)).toEqual(expect.arrayContaining(["duplicate-topic", "summary-cut"]));
});
