import { renameSync } from "node:fs";
import { basename, join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { bareEngine } from "../../../../test/support/bare-engine.ts";
import { readCapture, saveCapture, troubledSession } from "../../../../test/support/captures.ts";
import { startEngine } from "../../../../test/support/engine.ts";
import { scratchFolder } from "../../../../test/support/scratch-folder.ts";

/** Resolves at the trace's first state, which comes before any of its file has been read. */
async function openTrace() {
  const { engine, call } = bareEngine();
  const [folder, tab] = [scratchFolder(), new AbortController()];
  const source = { kind: "file", path: saveCapture(folder, troubledSession()) } as const;
  const states = [];
  await new Promise((resolve) => {
    const onUpdate = (state) => resolve(states.push(state));
    call("trace.open", { traceId: "t", source }, { signal: tab.signal, onUpdate }).catch(() => undefined);
  });
  expect(states[0].status).toBe("indexing");
  return { engine, call, folder, source, tab, state: () => states.at(-1) };
}

test("an export goes on to the end of a trace whose tab has closed", async () => {
  const { call, folder, tab } = await openTrace();
  const path = join(folder, "out.pcapng");
  const options = { path, format: "pcapng", shownOnly: false, mask: [] } as const;
  const exported = call("trace.export", { traceId: "t", options });
  tab.abort();
  expect(await exported).toMatchObject({ frames: 25 });
  expect(readCapture(path).frames).toHaveLength(25);
});

test("a stopped search says that there may be more, and the next one is whole", async () => {
  const { engine, call, state } = await openTrace();
  const criteria = { filter: "/header/status = 'failure'" };
  const search = call("trace.show", { traceId: "t", criteria, jobId: "search" });
  await call("job.stop", { jobId: "search" });
  await search;
  await expect.poll(state).toMatchObject({ status: "complete", matches: 0, filterFailure: { code: "cancelled" } });

  await call("trace.show", { traceId: "t", criteria });
  await expect.poll(() => state().matches).toBeGreaterThan(0);
  expect([state().filterFailure, engine.jobs.statuses]).toEqual([undefined, []]);
});

test("a search goes on when its tab closes, and the next tab takes over what it found", async () => {
  const { engine, call, source, tab } = await openTrace();
  const criteria = { filter: "/header/status = 'failure'" };
  const search = call("trace.show", { traceId: "t", criteria, jobId: "search" });
  tab.abort();
  await search;
  expect(engine.jobs.statuses).toMatchObject([
    { phase: { state: "done", summary: "Searched 25 frames, and found 1." } },
  ]);
  expect(await call("trace.search", { searchId: "search" })).toEqual({ source, name: basename(source.path), criteria });

  // Reading it again would fail.
  renameSync(source.path, `${source.path}.moved`);
  const next = new AbortController();
  onTestFinished(() => next.abort());
  const first = await new Promise((onUpdate, reject) => {
    call("trace.open", { traceId: "u", source, searchId: "search" }, { signal: next.signal, onUpdate }).catch(reject);
  });
  expect(first).toMatchObject({ status: "complete", matches: 1 });
  await call("trace.show", { traceId: "u", criteria, keepsFound: true });
  expect(await call("trace.detail", { traceId: "u", key: "0" })).toBeDefined();
  await expect.poll(() => engine.jobs.statuses).toEqual([]);
});

test("a search with no tab holds its trace only until it is dismissed", async () => {
  const { call, tab } = await openTrace();
  const search = call("trace.show", { traceId: "t", criteria: { hideHeartbeats: true }, jobId: "search" });
  tab.abort();
  await search;
  await call("job.dismiss", { jobId: "search" });
  await expect(call("trace.search", { searchId: "search" })).rejects.toThrow("no longer held");
});

test("the search of a frozen copy is not named as one of its server, and knows when the copy was frozen", async () => {
  const { engine, call, sandbox } = await startEngine();
  await sandbox.control("dropLinks", {});
  await expect.poll(() => engine.recorders.list()[0].frozen).not.toEqual([]);
  const [{ id, name, frozen }] = engine.recorders.list();
  const source = { kind: "frozen", recorderId: id, frozenId: frozen[0].id } as const;
  const tab = new AbortController();
  await new Promise((onUpdate, reject) => {
    call("trace.open", { traceId: "t", source }, { signal: tab.signal, onUpdate }).catch(reject);
  });
  const search = call("trace.show", { traceId: "t", criteria: { hideHeartbeats: true }, jobId: "search" });
  tab.abort();
  await search;
  expect(engine.jobs.statuses).toMatchObject([{ title: `Search of a trace of ${name}` }]);
  expect(await call("trace.search", { searchId: "search" })).toMatchObject({ name, frozenAtUs: frozen[0].timeUs });
});
