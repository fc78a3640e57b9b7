import { afterEach, expect, onTestFinished, test, vi } from "vitest";
import { startSandbox } from "../../../test/support/sandbox.ts";
import { bookmarksOf, deliver, storePath } from "../../../test/support/stores.ts";
import { Client } from "../client/client.ts";
import { ConflatingRecoveryPointAdapter, dynamicRecoveryPoint, LoggedBookmarkStore } from "./index.ts";
import { MemoryBookmarkStore, SowRecoveryPointAdapter, type RecoveryPoint } from "./index.ts";

afterEach(() => void vi.useRealTimers());

function recordingAdapter(saved: RecoveryPoint[] = []) {
  const calls: string[] = [];
  const note = (call: string) => void calls.push(call);
  return {
    calls,
    load: async () => saved,
    update: ({ subId, bookmark }: RecoveryPoint) => note(`${subId} ${bookmark}`),
    purge: (subId?: string) => note(`purge ${subId}`),
    prune: () => note("prune"),
    close: () => note("close"),
  };
}

test("the conflating adapter passes a point on by count, by age and on closing", async () => {
  vi.useFakeTimers();
  const inner = recordingAdapter();
  const store = new MemoryBookmarkStore();
  const adapter = new ConflatingRecoveryPointAdapter(inner, { updateCount: 3, timeoutMs: 1000, idleIntervalMs: 400 });
  await store.useAdapter(adapter, { factory: dynamicRecoveryPoint });
  const finish = (subId: string, bookmark: string) => store.discard(subId, store.log(subId, bookmark));
  for (const bookmark of bookmarksOf(7, 4)) finish("a", bookmark);
  vi.advanceTimersByTime(800);
  expect(inner.calls).toEqual(["a 7|3|"]);
  vi.advanceTimersByTime(400);
  finish("a", "7|5|");
  finish("b", "9|1|");
  store.purge("b");
  store.prune();
  await store.close();
  expect(inner.calls).toEqual(["a 7|3|", "a 7|4|", "purge b", "prune", "a 7|5|", "close"]);
});

test("an adapter's failure goes to the listener and does not stop the discard", async () => {
  const onError = vi.fn();
  const failing = { ...recordingAdapter(), update: () => Promise.reject(new Error("down")) };
  const store = new MemoryBookmarkStore();
  await store.useAdapter(new ConflatingRecoveryPointAdapter(failing, { updateCount: 1, onError }));
  store.discard("a", store.log("a", "7|1|"));
  await store.close();
  expect(onError).toHaveBeenCalledWith(new Error("down"));
  expect(store.mostRecent("a")).toBe("7|1|");
});

test("a logged store falls back to its adapter only for what its file lacks", async () => {
  const store = new LoggedBookmarkStore(storePath());
  store.discard("known", store.log("known", "7|9|"));
  await store.useAdapter(recordingAdapter(["known", "lost"].map((subId) => ({ subId, bookmark: "7|2|,9|1|" }))));
  expect([store.begin("known", "recent"), store.begin("lost", "recent")]).toEqual(["7|9|", "7|2|,9|1|"]);
  expect(Object.keys(deliver(store, "lost", "9|1|", "7|2|", "7|3|"))).toEqual(["7|3|"]);
  await store.close();
});

test("the SOW adapter carries a subscription across a restart, and purges only its own records", async () => {
  const topics = [{ name: "resume.points", keys: ["/app", "/subId"] }];
  const sandbox = await startSandbox({ topics, logged: ["orders"] });
  const keeper = new Client();
  onTestFinished(() => keeper.close().then(sandbox.stop));
  await keeper.connect(sandbox.uri);
  await sandbox.publish("orders", "1", "2", "3", "4");
  const another = '{"app":"other","subId":"s","bookmark":"1|1|"}';
  await sandbox.publish("resume.points", another);
  const options = { trackedName: "o'brien", topic: "resume.points", clientNameField: "app" };

  async function run(andThen?: (store: MemoryBookmarkStore) => void) {
    const bookmarkStore = new MemoryBookmarkStore();
    await bookmarkStore.useAdapter(new SowRecoveryPointAdapter(keeper, options));
    const client = new Client({ name: options.trackedName, bookmarkStore });
    await client.connect(sandbox.uri);
    const bodies: string[] = [];
    for await (const message of client.subscribe("orders", { bookmark: "recent", subId: "s" })) {
      client.discard(message);
      if (bodies.push(message.data) === 2) break;
    }
    await client.close();
    andThen?.(bookmarkStore);
    await bookmarkStore.close();
    return bodies;
  }

  expect(await run()).toEqual(["1", "2"]);
  expect(await run((store) => store.purge())).toEqual(["3", "4"]);
  expect(await sandbox.bodies("resume.points")).toEqual([another]);
  expect(() => new SowRecoveryPointAdapter(keeper, { trackedName: keeper.name })).toThrow(/other than/);
});
