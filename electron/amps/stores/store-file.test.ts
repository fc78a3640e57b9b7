import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { copyFileSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { Worker } from "node:worker_threads";
import { describe, expect, test } from "vitest";
import { deliver, heldSequences, storePath } from "../../../test/support/stores.ts";
import { FilePublishStore, inspectStore, LoggedBookmarkStore, RingBookmarkStore } from "./index.ts";

const root = join(import.meta.dirname, "../../..");
const sample = (name: string) => join(root, `test/fixtures/formats/${name}-v1.store`);
const withLibrary = (code: string) =>
  `import(${JSON.stringify(pathToFileURL(join(root, "dist/library.js")))}).then((ammeter) => { ${code} })`;
const failure = (code: string, words: string) =>
  expect.objectContaining({ code, message: expect.stringContaining(words) });

describe.each([
  ["publish-store", FilePublishStore, "bookmark-log"],
  ["bookmark-log", LoggedBookmarkStore, "bookmark-ring"],
  ["bookmark-ring", RingBookmarkStore, "publish-store"],
] as const)("%s", (name, Store, otherKind) => {
  const newer = Buffer.from(readFileSync(sample(name), "latin1").replace(" v1\n", " v2\n"), "latin1");

  test.each([
    ["a text file", Buffer.from("id,px\n1,2\n"), "store-foreign"],
    ["a file of zeros", Buffer.alloc(4096), "store-foreign"],
    ["another kind of store", readFileSync(sample(otherKind)), "store-foreign"],
    ["a newer version", newer, "store-version"],
  ])("refuses %s by name, untouched", (_, bytes, code) => {
    const path = storePath();
    writeFileSync(path, bytes);
    expect(() => new Store(path)).toThrow(failure(code, path));
    expect(readFileSync(path)).toEqual(bytes);
    expect(readdirSync(dirname(path))).toEqual(["test.store"]);
  });

  test("has one writer at a time, under any of its names", async () => {
    const path = storePath();
    const first = new Store(path);
    first.prune?.();
    symlinkSync(path, `${path}.link`);
    expect(() => new Store(`${path}.link`)).toThrow(failure("store-locked", `process ${process.pid}`));
    await first.close();
    await new Store(path).close();
    expect(readdirSync(dirname(path))).toEqual(["test.store", "test.store.link"]);
  });
});

describe("a dead writer's lock does not block the next", () => {
  const holding = (path: string) =>
    withLibrary(`
      const store = new ammeter.FilePublishStore(${JSON.stringify(path)});
      store.store(1n, Buffer.from("kept"));
      store.commit();
      console.log("open");
      setInterval(() => store, 1000);`);

  function expectTakeover(path: string) {
    expect(inspectStore(path).ownerPid).toBeUndefined();
    const store = new FilePublishStore(path);
    expect(heldSequences(store)).toEqual([1]);
    store.close();
  }

  test("after kill -9", async () => {
    const path = storePath();
    const child = spawn(process.execPath, ["-e", holding(path)]);
    await once(child.stdout, "data");
    expect(() => new FilePublishStore(path)).toThrow(failure("store-locked", `process ${child.pid}`));
    expect(inspectStore(path)).toMatchObject({ ownerPid: child.pid, unpersistedCount: 1 });
    child.kill("SIGKILL");
    await once(child, "exit");
    expectTakeover(path);
  });

  test("after its thread dies in a process that lives on", async () => {
    const path = storePath();
    const worker = new Worker(holding(path), { eval: true, stdout: true });
    await once(worker.stdout, "data");
    expect(() => new FilePublishStore(path)).toThrow(failure("store-locked", path));
    await worker.terminate();
    expectTakeover(path);
  });
});

describe.skipIf(process.platform === "win32")("with no room left for the file", () => {
  /** A file size limit fails a write as a full disk does, without needing one. */
  function runUntilFull(code: string) {
    const script = withLibrary(`let done = 0; try { ${code} } catch ({ code }) { console.log(code, done); }`);
    const output = execFileSync("sh", ["-c", 'ulimit -f 16; exec "$@"', "sh", process.execPath, "-e", script]);
    const [failureCode, done] = String(output).trim().split(" ");
    expect(failureCode).toBe("store-disk-full");
    expect(Number(done)).toBeGreaterThan(0);
    return Number(done);
  }

  test("a publish is refused, and all before it are kept", () => {
    const path = storePath();
    const done = runUntilFull(`
      const store = new ammeter.FilePublishStore(${JSON.stringify(path)}, { growthBlocks: 7 });
      for (; ; done++) { store.store(BigInt(done + 1), Buffer.from("x")); store.commit(); }`);
    expect(inspectStore(path)).toMatchObject({ unpersistedCount: done, findings: [] });
  });

  test("a discard is refused, and all before it are kept", () => {
    const path = storePath();
    const done = runUntilFull(`
      const store = new ammeter.LoggedBookmarkStore(${JSON.stringify(path)});
      for (; ; done++) store.discard("s", store.log("s", "7|" + (done + 1) + "|"));`);
    expect(inspectStore(path)).toMatchObject({ subscriptions: [{ resumePoint: `7|${done}|` }] });
  });
});

describe("the saved samples of version 1", () => {
  test("publish store", () => {
    const report = inspectStore(sample("publish-store"));
    expect(report).toMatchObject({ clientName: "order-entry", lastPersisted: "9007199254740993", findings: [] });
    expect(
      report.pending.map((each) => [each.sequence, each.command, each.selector ?? `${Buffer.from(each.body)}`]),
    ).toEqual([
      ["9007199254740994", "publish", '{"id":2,"name":"Zoë"}'],
      ["9007199254740995", "delta_publish", `{"id":3,"note":"${"x".repeat(300)}"}`],
      ["9007199254740996", "sow_delete", "/id = 1"],
    ]);
  });

  test.each([
    ["bookmark-log", LoggedBookmarkStore, "7|2|,9|1|", ["9|2|"]],
    ["bookmark-ring", RingBookmarkStore, "7|2|", ["9|2|", "7|3|"]],
  ])("%s", async (name, Store, resumePoint, deliveredAgain) => {
    const path = storePath();
    copyFileSync(sample(name), path);
    const store = new Store(path);
    expect(store.subscriptions()).toMatchObject([
      { subId: "billing", resumePoint },
      { subId: "audit", resumePoint: "(7|1|:20260302T000000Z)" },
    ]);
    expect(Object.keys(deliver(store, "billing", "7|2|", "9|2|", "7|3|"))).toEqual(deliveredAgain);
    await store.close();
  });
});
