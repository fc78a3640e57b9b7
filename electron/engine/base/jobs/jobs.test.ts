import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { describeProgress } from "../../../../shared/contract/job-words.ts";
import type { JobKind } from "../../../../shared/contract/jobs.ts";
import { untilAborted } from "../../../../shared/contract/rpc.ts";
import type { JobSpec } from "./job.ts";
import { Jobs } from "./jobs.ts";

/** A job that runs until the test finishes it, or until Stop. */
function pending(kind: JobKind = "publish") {
  const work = { runs: 0, finish: undefined, report: undefined };
  const promise = new Promise<string>((resolve) => (work.finish = resolve));
  const spec: JobSpec<string> = {
    kind,
    title: "Work",
    run({ signal, report }) {
      work.runs++;
      work.report = report;
      return Promise.race([promise, untilAborted(signal).then(() => "half")]);
    },
    ending: (result) => ({ state: result === "half" ? "stopped" : "done", summary: result }),
  };
  return { spec, work };
}

const phases = (jobs: Jobs) => jobs.statuses.map(({ phase }) => phase);

test("a job outlives its caller, and its result stays until it is dismissed", async () => {
  const [jobs, caller, { spec, work }] = [new Jobs(), new AbortController(), pending()];
  const answer = jobs.answer(spec, "a", { signal: caller.signal, update() {} });
  caller.abort();
  await expect(answer).rejects.toMatchObject({ code: "cancelled" });
  jobs.dismiss("a");
  expect([phases(jobs), jobs.unfinishedJobs]).toEqual([[{ state: "running" }], ["Work"]]);

  work.finish("all");
  await expect.poll(() => phases(jobs)).toEqual([{ state: "done", summary: "all" }]);
  expect(jobs.unfinishedJobs).toEqual([]);
  jobs.dismiss("a");
  expect(jobs.statuses).toEqual([]);
});

test("Stop gives the caller how far the job got", async () => {
  const [jobs, heard] = [new Jobs(), []];
  const update = ({ phase }) => heard.push(phase.state);
  const answer = jobs.answer(pending().spec, "a", { signal: new AbortController().signal, update });
  jobs.stop("a");
  expect([await answer, heard]).toEqual(["half", ["running", "stopping", "stopped"]]);
});

test("Node's own abort counts as a Stop, but a failure after Stop is still a failure", async () => {
  const jobs = new Jobs();
  const { spec } = pending();
  const asleep = jobs.start({ ...spec, run: ({ signal }) => sleep(60_000, "", { signal }) });
  jobs.start({
    ...spec,
    run: ({ signal }) => untilAborted(signal).then(() => Promise.reject(new Error("Disk full."))),
  });
  await jobs.stopAll();
  await expect(asleep.result).rejects.toMatchObject({ code: "cancelled" });
  expect(phases(jobs)).toEqual([
    { state: "stopped", summary: "Stopped." },
    { state: "failed", summary: "Disk full." },
  ]);
});

test("a double start does the work once, and the id is free again afterwards", async () => {
  const [jobs, { spec, work }] = [new Jobs(), pending()];
  const first = jobs.start(spec, "a");
  expect(() => jobs.start(spec, "a")).toThrow("already under way");
  expect(work.runs).toBe(1);
  work.finish("all");
  await first.ended;
  jobs.start(spec, "a");
  expect([work.runs, jobs.statuses.length, first.dismissed.aborted]).toEqual([2, 1, true]);
});

test("quitting asks about a comparison, though it writes nothing", () => {
  const jobs = new Jobs();
  jobs.start(pending("compare").spec);
  expect(jobs.unfinishedJobs).toEqual(["Work"]);
});

test("quitting asks about a search that has lasted, and never about a watch", async () => {
  const jobs = new Jobs();
  jobs.start({ ...pending("watch").spec, title: "Watch" });
  jobs.start(pending("search").spec);
  await new Promise((resolve) => jobs.changes.add(resolve));
  expect(jobs.unfinishedJobs).toEqual(["Work"]);
  await jobs.stopAll();
  expect(jobs.unfinishedJobs).toEqual([]);
});

test("a search leaves the list when it ends, and only the newest other results are kept", async () => {
  const jobs = new Jobs();
  const search = pending("search");
  jobs.start(search.spec, "search");
  expect(jobs.unfinishedJobs).toEqual([]);
  search.work.finish("found");
  for (let n = 0; n < 105; n++) jobs.start({ ...pending().spec, run: async () => "all" }, String(n));
  await expect.poll(() => jobs.statuses.map(({ id }) => id)).toEqual(Array.from({ length: 100 }, (_, n) => `${n + 5}`));
});

test("a flood of progress reaches listeners as its first and its latest", async () => {
  const { spec, work } = pending();
  const job = new Jobs().start(spec);
  const heard = [];
  job.changes.add(({ progress }) => heard.push(progress.done));
  for (let done = 1; done <= 5000; done++) work.report({ step: "Sending", done, total: 9000, unit: "messages" });
  await expect.poll(() => heard).toEqual([1, 5000]);
  work.report({ step: "Sending", done: 5000, total: 9000, unit: "messages", waitingFor: "acks" });
  expect(describeProgress(job.status)).toBe("Sending: 5,000 of 9,000 messages. Waiting for acks");
});
