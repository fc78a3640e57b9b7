import { appendFileSync, copyFileSync, readFileSync, statSync, utimesSync, writeFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, test, vi } from "vitest";
import { bookmarksOf, collecting, deliver, storePath, writeCut } from "../../../test/support/stores.ts";
import { inspectStore, LoggedBookmarkStore, MemoryBookmarkStore, RingBookmarkStore } from "./index.ts";

const KINDS = { memory: MemoryBookmarkStore, logged: LoggedBookmarkStore, ring: RingBookmarkStore };
const sorted = (list: string) => list.split(",").sort().join(",");

function finish(store: MemoryBookmarkStore, bookmarks: string[], except: string[] = []) {
  const indexes = deliver(store, "s", ...bookmarks);
  for (const bookmark in indexes) if (!except.includes(bookmark)) store.discard("s", indexes[bookmark]);
  return indexes;
}

const step = fc.oneof(
  { weight: 6, arbitrary: fc.record({ publisher: fc.constantFrom("7", "71", "18446744073709551615") }) },
  { weight: 5, arbitrary: fc.record({ discard: fc.nat(8) }) },
  { weight: 2, arbitrary: fc.constantFrom("reconnect", "restart", "crash", "prune") },
);

test.each(["memory", "logged", "ring"] as const)("a %s store behaves like a plain list", (kind) => {
  const stem = storePath();
  let files = 0;
  const property = fc.property(fc.array(step, { maxLength: 60, size: "max" }), (steps) => {
    const options = collecting();
    let path = stem + files++;
    const open = () => (kind === "memory" ? new MemoryBookmarkStore() : new KINDS[kind](path, options));
    let store = open();
    /** The server's whole log, with what the application has done about each message. */
    const log: { bookmark: string; publisher: string; index: number; done: boolean }[] = [];
    const released = () =>
      log.slice(
        0,
        [...log, { done: false }].findIndex(({ done }) => !done),
      );
    const resend = () => {
      const members = store.mostRecent("s").split(",");
      const rest = log.slice(log.findIndex(({ bookmark }) => members.includes(bookmark)) + 1);
      return deliver(store, "s", ...rest.map(({ bookmark }) => bookmark));
    };
    for (const each of steps) {
      if (each === "prune") store.prune();
      else if (each === "reconnect") expect(resend()).toEqual({});
      else if (typeof each === "string") {
        if (kind === "memory") continue;
        if (each === "crash") copyFileSync(path, (path = stem + files++));
        void store.close();
        store = open();
        if (kind === "ring") for (const message of log.slice(released().length)) message.done = false;
        const indexes = resend();
        const owed = log.filter(({ done }) => !done);
        expect(Object.keys(indexes)).toEqual(owed.map(({ bookmark }) => bookmark));
        for (const message of owed) message.index = indexes[message.bookmark];
      } else if ("publisher" in each) {
        const bookmark = `${each.publisher}|${log.length + 1}|`;
        log.push({ ...each, bookmark, index: deliver(store, "s", bookmark)[bookmark], done: false });
        expect(log.at(-1)!.index).toBeDefined();
      } else {
        const message = log[released().length + each.discard];
        if (message) store.discard("s", message.index);
        if (message) message.done = true;
      }
      const lastOfEach = new Map(released().map(({ publisher, bookmark }) => [publisher, bookmark]));
      if (kind === "ring") expect(store.mostRecent("s").split(",")).toContain(released().at(-1)?.bookmark ?? "0");
      else expect(sorted(store.mostRecent("s"))).toBe(sorted([...lastOfEach.values()].join(",") || "0"));
    }
    void store.close();
    expect(options.findings).toEqual([]);
  });
  fc.assert(property, { numRuns: 60 });
});

test("one forgotten message pins the resume point while the ring grows", () => {
  const onResize = vi.fn(() => true);
  const store = new MemoryBookmarkStore({ onResize });
  const indexes = finish(store, bookmarksOf(7, 3000), ["7|700|", "7|2900|"]);
  const oldestActive = [{ bookmark: "7|700|" }, { bookmark: "7|2900|" }];
  const ring = { received: 3000, discarded: 2998, active: 2, held: 2301, capacity: 4096, oldestActive };
  expect(store.subscriptions()).toMatchObject([{ resumePoint: "7|699|", ring }]);
  expect(onResize).toHaveBeenLastCalledWith({ subId: "s", capacity: 4096, oldestIndex: 0 });
  store.discard("s", indexes["7|700|"]);
  expect(store.mostRecent("s")).toBe("7|2899|");
});

test("a resize handler can refuse, once it has discarded the oldest entry", () => {
  const store = new MemoryBookmarkStore({
    onResize: ({ subId, oldestIndex }) => (store.discard(subId, oldestIndex), false),
  });
  deliver(store, "s", ...bookmarksOf(7, 1030));
  expect(store.subscriptions()).toMatchObject([{ resumePoint: "7|6|", ring: { capacity: 1024 } }]);
  const stubborn = new MemoryBookmarkStore({ onResize: () => false });
  expect(() => deliver(stubborn, "s", ...bookmarksOf(7, 1030))).toThrow(/may not grow/);
});

test("persisted acks move an idle subscription on, but never past an active message", () => {
  const store = new MemoryBookmarkStore();
  const indexes = finish(store, ["7|1|", "7|2|"], ["7|2|"]);
  for (const bookmark of ["9|4|", "9|5|", "9|6|"]) store.persisted("s", bookmark);
  expect(store.subscriptions()).toMatchObject([{ resumePoint: "7|1|", ring: { held: 2, heldMessages: 1 } }]);
  store.discard("s", indexes["7|2|"]);
  expect(store.mostRecent("s")).toBe("7|2|,9|6|");
  store.persisted("s", "7|50|");
  expect(store.mostRecent("s")).toBe("7|50|");
});

test("a range resumes with its own end", () => {
  const store = new MemoryBookmarkStore();
  const range = "[7|1|:20260301T000000Z)";
  expect([store.begin("s", range), store.mostRecent("s")]).toEqual([range, range]);
  finish(store, ["7|1|", "9|1|"]);
  store.persisted("s", "7|900|");
  expect(store.begin("s", "recent")).toBe("(7|1|,9|1|:20260301T000000Z)");
});

test("the same start resumes, another begins afresh, and a start at now is not lost", () => {
  const store = new MemoryBookmarkStore();
  expect(store.begin("s", "recent")).toBe("0");
  const before = finish(store, ["7|1|", "7|2|"], ["7|2|"]);
  expect(store.begin("s", "0")).toBe("7|1|");
  vi.setSystemTime("2026-03-01T00:10:00.900Z");
  expect(store.begin("s", "0|1|")).toBe("0|1|");
  vi.useRealTimers();
  deliver(store, "s", "7|8|", "7|9|");
  store.discard("s", before["7|1|"]);
  expect(store.mostRecent("s")).toBe("20260301T001000Z");
});

test("bookmarks of an unknown form still resume", () => {
  const store = new MemoryBookmarkStore();
  finish(store, ["100|1|1|", "101|1|2|", "102|1|3|"], ["102|1|3|"]);
  expect(store.mostRecent("s")).toBe("101|1|2|");
  expect(Object.keys(deliver(store, "s", "102|1|3|", "103|1|4|"))).toEqual(["103|1|4|"]);
});

describe.each(["logged", "ring"] as const)("a %s file", (kind) => {
  const Store = KINDS[kind];
  const resumePoints = (path: string) => inspectStore(path).subscriptions.map((each) => each.resumePoint);

  test("forgets one subscription, or all", async () => {
    const path = storePath();
    const store = new Store(path);
    for (const [subId, bookmark] of [
      ["é", "7|1|"],
      ["b", "7|2|"],
    ])
      store.discard(subId, store.log(subId, bookmark));
    store.purge("é");
    expect(resumePoints(path)).toEqual(["7|2|"]);
    store.purge();
    expect(resumePoints(path)).toEqual([]);
    finish(store, ["7|1|"]);
    expect(resumePoints(path)).toEqual(["7|1|"]);
    await store.close();
    expect(() => store.log("s", "7|2|")).toThrow(/closed/);
  });

  test("cut at any byte resumes no later than it should, and works on", async () => {
    const path = storePath();
    const store = new Store(path);
    finish(store, bookmarksOf(7, 6), ["7|5|"]);
    await store.close();
    const bytes = readFileSync(path);
    const points: string[] = [];
    for (let size = 0; size <= bytes.length; size++) {
      writeCut(path, bytes, size);
      const options = collecting();
      const reopened = new Store(path, options);
      const point = reopened.mostRecent("s");
      if (point !== points.at(-1)) points.push(point);
      expect(finish(reopened, bookmarksOf(7, 7))).toHaveProperty(["7|5|"]);
      await reopened.close();
      expect(options.findings.filter((finding) => finding.kind !== "torn-tail")).toEqual([]);
      if (size === bytes.length - 1) expect(options.findings).toHaveLength(1);
      expect(inspectStore(path)).toMatchObject({ findings: [], subscriptions: [{ resumePoint: "7|7|" }] });
    }
    expect(points).toEqual(kind === "logged" ? ["0", ...bookmarksOf(7, 4)] : ["0", "7|3|", "7|4|"]);
  });

  test("with a damaged entry is kept aside, and falls back to an earlier point", async () => {
    const path = storePath();
    const store = new Store(path);
    for (const bookmark of bookmarksOf(7, 4)) finish(store, [bookmark]);
    await store.close();
    const bytes = readFileSync(path);
    const flipAt = bytes.indexOf("7|4|");
    bytes[flipAt + 2] = 0x39;
    writeFileSync(path, bytes);
    const options = collecting();
    const reopened = new Store(path, options);
    expect(reopened.mostRecent("s")).toBe("7|3|");
    await reopened.close();
    expect(options.findings).toMatchObject([{ kind: "damage", offset: kind === "ring" ? 2048 : flipAt - 25 }]);
    expect(readFileSync(options.findings[0].keptAs!)).toEqual(bytes);
  });
});

describe("a logged store", () => {
  test("calls no flipped bit a torn tail, and zeros at the end no damage", async () => {
    const path = storePath();
    const store = new LoggedBookmarkStore(path);
    finish(store, bookmarksOf(7, 3));
    await store.close();
    const bytes = readFileSync(path);
    appendFileSync(path, Buffer.alloc(100));
    expect(inspectStore(path).findings).toMatchObject([{ kind: "torn-tail", offset: bytes.length }]);
    for (let at = 32; at < bytes.length; at++) {
      writeFileSync(path, bytes.with(at, bytes[at] ^ 0x40));
      expect(inspectStore(path).findings).toMatchObject([{ kind: "damage" }]);
    }
  });

  test("prunes itself, and still knows what is owed", async () => {
    const path = storePath();
    const store = new LoggedBookmarkStore(path, { pruneAtBytes: 4000 });
    for (const bookmark of bookmarksOf(7, 500)) finish(store, [bookmark], ["7|400|"]);
    await store.close();
    expect(statSync(path).size).toBeLessThan(8000);
    const reopened = new LoggedBookmarkStore(path);
    expect(Object.keys(deliver(reopened, "s", ...bookmarksOf(7, 501)))).toEqual(["7|400|", "7|501|"]);
    await reopened.close();
  });

  test("writes a batch when it ends", async () => {
    const path = storePath();
    const store = new LoggedBookmarkStore(path);
    store.batch(() => {
      finish(store, bookmarksOf(7, 3));
      expect(inspectStore(path)).toMatchObject({ subscriptions: [] });
    });
    expect(inspectStore(path)).toMatchObject({ ownerPid: process.pid, subscriptions: [{ resumePoint: "7|3|" }] });
    await store.close();
  });

  test("adds its last-modified time to the first resume point only", async () => {
    const path = storePath();
    const store = new LoggedBookmarkStore(path);
    finish(store, ["7|1|"]);
    await store.close();
    utimesSync(path, new Date(), new Date("2026-03-01T00:10:00Z"));
    const reopened = new LoggedBookmarkStore(path, { useLastModified: true });
    expect([reopened.begin("s", "recent"), reopened.begin("s", "recent")]).toEqual(["7|1|,20260301T001000Z", "7|1|"]);
    await reopened.close();
  });
});
