import { describe, expect, onTestFinished, test, vi } from "vitest";
import { connectClient } from "../../../test/support/client.ts";
import { closedPort, scriptedServer } from "../../../test/support/scripted-server.ts";
import { startSandbox } from "../../../test/support/sandbox.ts";
import type { ConnectionState } from "./client-options.ts";
import { Client } from "./client.ts";
import { ExponentialDelay, FixedDelay } from "./failover.ts";
import { MemoryBookmarkStore, MemoryPublishStore } from "../stores/index.ts";

const nextState = (client: Client, wanted: ConnectionState) =>
  new Promise<void>((resolve) => client.onState(({ state }) => state === wanted && resolve()));

describe("delays", () => {
  test("untried servers wait for nothing, and the wait grows once a lap up to its limit", () => {
    const delay = new ExponentialDelay({ jitter: 0, maxMs: 500 });
    expect([..."abababab"].map((uri) => delay.delayMs(uri))).toEqual([0, 0, 200, 200, 400, 400, 500, 500]);
    delay.reset();
    expect(delay.delayMs("a")).toBe(0);
    const fixed = new FixedDelay();
    expect([..."abaa"].map((uri) => fixed.delayMs(uri))).toEqual([0, 0, 200, 200]);
  });

  test.each([
    ["exponential", new ExponentialDelay({ initialMs: 5, retryTimeMs: 50 })],
    ["fixed", new FixedDelay(5, 50)],
  ])("the retry time ends %s attempts, and the error says what kept failing", async (_name, delayStrategy) => {
    const client = new Client({ delayStrategy });
    await expect(client.connect((await closedPort()).uri, { keepTrying: true })).rejects.toMatchObject({
      code: "retry-time-exceeded",
      message: expect.stringContaining("ECONNREFUSED"),
    });
  });
});

test("failover moves to the next server and renews subscriptions in order, each in its latest form", async () => {
  const [first, second] = [await scriptedServer(), await scriptedServer()];
  const client = await connectClient([(await closedPort()).uri, first.uri, second.uri], {
    reconnect: true,
    heartbeatSeconds: 60,
    publishStore: new MemoryPublishStore(),
  });
  const onInterrupted = vi.fn();
  await client.sowAndSubscribe("a", { subId: "a", options: "oof", onInterrupted }).handle.replace({ filter: "/x=1" });
  await client.subscribe("b", { subId: "b", bookmark: "0" }).handle.pause();
  client.subscribe("ended").close();
  const lease = client.subscribe("jobs", { resubscribe: false });
  await lease.accepted;
  expect(first.commands("sow_and_subscribe")[1]).toMatchObject({ subId: "a", filter: "/x=1", options: "oof,replace" });

  const states: string[] = [];
  client.onState(({ state }) => states.push(state));
  first.dropLinks();
  await nextState(client, "resubscribed");
  expect(states.join(" ")).toBe(
    "disconnected connecting connected logged-on heartbeat-initiated publish-replayed resubscribed",
  );
  expect(second.received).toMatchObject([
    { command: "logon", clientName: client.name },
    { command: "heartbeat" },
    { subId: "a", filter: "/x=1", options: "oof" },
    { subId: "b", options: "pause" },
  ]);
  expect(client.uri).toBe(second.uri);
  expect(onInterrupted).toHaveBeenCalledOnce();
  await expect(lease.next()).rejects.toMatchObject({ code: "disconnected" });
});

test("a delete whose reply is lost is never sent again; one made meanwhile waits, unless retry is off", async () => {
  const server = await scriptedServer({
    sow_delete: (_, peer) => (peer.index === 0 ? peer.socket.destroy() : peer.ack({ ackType: "stats" })),
  });
  const client = await connectClient(server.uri, { reconnect: true });
  await expect(client.sowDelete("t", { filter: "lost" })).rejects.toMatchObject({ code: "disconnected" });
  await expect(client.sowDelete("t", { filter: "no" }, { retry: false })).rejects.toMatchObject({ code: "not-sent" });
  await client.sowDelete("t", { filter: "held" });
  expect(server.commands("sow_delete").map(({ filter }) => filter)).toEqual(["lost", "held"]);
});

test("a query that got no answer is sent once more, and only once", async () => {
  const server = await scriptedServer({ sow: (_, peer) => peer.socket.destroy() });
  const client = await connectClient(server.uri, { reconnect: true });
  await expect(client.sow("t").toArray()).rejects.toMatchObject({ code: "disconnected" });
  expect(server.commands("sow")).toHaveLength(2);
});

test("when a renewal is refused, the handler chooses between connecting afresh and dropping it", async () => {
  const server = await scriptedServer({
    subscribe: (_, peer) => peer.ack(peer.index > 0 ? { status: "failure", reason: "not entitled" } : {}),
  });
  const onResubscribeFailure = vi.fn().mockReturnValueOnce(false).mockReturnValue(true);
  const client = await connectClient(server.uri, { delayStrategy: new FixedDelay(1), onResubscribeFailure });
  const stream = client.subscribe("t");
  await stream.accepted;
  server.dropLinks();
  await expect(stream.next()).rejects.toMatchObject({ code: "not-entitled" });
  await client.flush();
  expect(server.peers).toHaveLength(3);
});

test("a server that does not renew a subscription in time is left for the next, and the subscription is kept", async () => {
  const [first, silent, last] = [
    await scriptedServer(),
    await scriptedServer({ subscribe() {} }),
    await scriptedServer(),
  ];
  const client = await connectClient([first.uri, silent.uri, last.uri], { reconnect: true, resubscribeTimeoutMs: 500 });
  const errors: (string | undefined)[] = [];
  client.onState(({ error }) => errors.push(error?.message));
  await client.subscribe("t", { subId: "s" }).accepted;
  first.dropLinks();
  await nextState(client, "resubscribed");
  expect(errors).toContain("Timed out after 500 ms waiting for the server to renew the subscriptions.");
  expect(silent.commands("subscribe")).toMatchObject([{ subId: "s" }]);
  expect(client.uri).not.toBe(silent.uri);
  expect([first, last].flatMap((server) => server.commands("subscribe")).length).toBeGreaterThan(1);
});

test("a sow_and_subscribe with a bookmark resumes from its store, and repeats only what was not discarded", async () => {
  const sandbox = await startSandbox({ topics: [{ name: "t", keys: ["/id"], logged: true, history: true }] });
  const bookmarkStore = new MemoryBookmarkStore();
  const client = await connectClient(sandbox.uri, { bookmarkStore, delayStrategy: new FixedDelay(1) });
  const stream = client.sowAndSubscribe("t", { subId: "s", bookmark: "0" });
  const take = async (count: number) => {
    const messages = [];
    while (messages.length < count) messages.push((await stream.next()).value);
    return messages;
  };
  await take(2);
  for (const id of [1, 2, 3]) await client.publish("t", `{"id":${id}}`);
  const [first, second, third] = await take(3);
  client.discard(first);
  client.discard(third);
  expect(bookmarkStore.mostRecent("s")).toBe(first.bookmark);

  await sandbox.control("dropLinks");
  const again = await take(4);
  expect(again.map(({ command, data }) => `${command} ${data}`)).toEqual([
    "group_begin ",
    'sow {"id":1}',
    "group_end ",
    'publish {"id":2}',
  ]);
  expect(again[3].bookmark).toBe(second.bookmark);
  client.discard(again[3]);
  expect(bookmarkStore.mostRecent("s")).toBe(third.bookmark);
  await client.publish("t", '{"id":4}');
  expect((await take(1))[0].data).toBe('{"id":4}');
});

test("a disconnect handler replaces reconnection, and a chooser with no URI ends it", async () => {
  const [first, second] = [await scriptedServer(), await scriptedServer()];
  const handled: Client = await connectClient(first.uri, {
    reconnect: true,
    onDisconnect: () => handled.connect(second.uri),
  });
  const uris = [first.uri];
  const chosen = new Client({
    serverChooser: { currentUri: () => uris[0], reportFailure: () => uris.shift(), reportSuccess: () => {} },
  });
  onTestFinished(() => chosen.close());
  await chosen.connect();
  await handled.subscribe("t").accepted;
  first.dropLinks();
  await Promise.all([nextState(handled, "resubscribed"), nextState(chosen, "shutdown")]);
  expect([first.peers.length, second.commands("subscribe").length]).toEqual([2, 1]);
  await expect(chosen.publish("t", "")).rejects.toMatchObject({ code: "not-sent" });
});

describe("with a publish store", () => {
  const BASE = 2n ** 53n;
  const persisted = (offset: bigint, status = "success") =>
    ({ command: "ack", ackType: "persisted", sequence: BASE + offset, status, reason: "not entitled" }) as const;

  test("numbering continues from the logon, and what the next server lacks goes first", async () => {
    const server = await scriptedServer({ logon: (_, peer) => peer.ack({ sequence: BASE + BigInt(peer.index) }) });
    const publishStore = new MemoryPublishStore();
    const onFailedWrite = vi.fn();
    const client = await connectClient(server.uri, { reconnect: true, publishStore, onFailedWrite });
    const numbers = await Promise.all(["a", "b", "c"].map((body) => client.publish("t", body)));
    expect(numbers).toEqual([BASE + 1n, BASE + 2n, BASE + 3n]);
    await expect(client.flush({ timeoutMs: 10 })).rejects.toMatchObject({ code: "timed-out" });
    await expect.poll(() => server.commands("publish")).toHaveLength(3);
    server.dropLinks();
    await nextState(client, "disconnected");
    expect(await client.publish("t", "d")).toBe(BASE + 4n);
    const flushed = client.flush();
    const sent = () => server.commands("publish").map(({ data, sequence }) => `${data}${sequence! - BASE}`);
    await expect.poll(sent).toEqual(["a1", "b2", "c3", "b2", "c3", "d4"]);

    for (const ack of [persisted(2n), persisted(3n, "failure"), persisted(4n)]) server.peers[1].send(ack);
    await flushed;
    expect(publishStore.unpersistedCount).toBe(0);
    expect(onFailedWrite.mock.calls).toMatchObject([[{ reason: "not entitled", message: { topic: "t", data: "c" } }]]);
  });

  test("a server that lacks what was reported as persisted is warned of", async () => {
    const server = await scriptedServer({ logon: (_, peer) => peer.ack({ sequence: peer.index ? 3n : 5n }) });
    const onWarning = vi.fn();
    const client = await connectClient(server.uri, {
      reconnect: true,
      publishStore: new MemoryPublishStore(),
      onWarning,
    });
    server.dropLinks();
    await nextState(client, "resubscribed");
    expect(onWarning.mock.calls).toMatchObject([[{ code: "publish-gap", message: expect.stringContaining("4 to 5") }]]);
  });

  test("the ack of a command that an earlier run left in the store is not taken for a new command's", async () => {
    const publishStore = new MemoryPublishStore();
    const deaf = await scriptedServer({ publish: () => {} });
    const earlier = await connectClient(deaf.uri, { publishStore });
    await expect(earlier.request({ command: "publish", topic: "t" }, { timeoutMs: 1 })).rejects.toThrow(/Timed out/);
    await earlier.close();

    const server = await scriptedServer({
      subscribe: (_, peer) => peer.ack({ status: "failure", reason: "bad filter" }),
    });
    const client = await connectClient(server.uri, { publishStore });
    await expect(client.subscribe("t").accepted).rejects.toMatchObject({ code: "bad-filter" });
    expect(server.commands("publish")).toHaveLength(1);
  });

  test("a publish that cannot be stored is not sent", async () => {
    const server = await scriptedServer();
    const publishStore = new MemoryPublishStore();
    const client = await connectClient(server.uri, { publishStore });
    vi.spyOn(publishStore, "commit").mockImplementationOnce(() => {
      throw new Error("disk full");
    });
    await expect(client.publish("t", "lost")).rejects.toThrow("disk full");
    await client.flush({ store: false });
    expect(server.commands("publish")).toEqual([]);
  });
});

describe("a replay", () => {
  const replaying = () =>
    scriptedServer({
      subscribe: ({ subId }, peer) => {
        peer.ack();
        peer.send({ command: "ack", ackType: "persisted", subId, status: "success", bookmark: "7|99|" });
        for (const n of peer.index ? "234" : "123") peer.send({ command: "p", subIds: subId, bookmark: `7|${n}|` }, n);
        if (peer.index) peer.ack({ ackType: "completed" });
        else peer.socket.end();
      },
    });

  test("resumes from its bookmark store, which holds back what was already delivered", async () => {
    const server = await replaying();
    const onDuplicate = vi.fn();
    const client = await connectClient(server.uri, {
      reconnect: true,
      bookmarkStore: new MemoryBookmarkStore(),
      onDuplicate,
    });
    const seen: string[] = [];
    const handle = await client.executeAsync({ command: "subscribe", topic: "t", bookmark: "[0:7|4|]" }, (message) => {
      seen.push(message.data);
      if (message.data !== "2") client.discard(message);
    });
    await handle.done;
    expect(seen).toEqual(["1", "2", "3", "4"]);
    expect(onDuplicate).toHaveBeenCalledTimes(2);
    expect(server.commands("subscribe")[1]).toMatchObject({
      bookmark: "(7|1|:7|4|]",
      ackType: "processed,completed,persisted",
    });
  });

  test("from now, with nothing delivered yet, resumes from when it began", async () => {
    const server = await scriptedServer();
    await (await connectClient(server.uri, { reconnect: true })).subscribe("t", { bookmark: "0|1|" }).accepted;
    server.dropLinks();
    await expect
      .poll(() =>
        server
          .commands("subscribe")
          .map(({ bookmark }) => bookmark)
          .join(),
      )
      .toMatch(/^0\|1\|,\d{8}T\d{6}Z$/);
  });

  test("without a store resumes after the last delivery", async () => {
    const server = await replaying();
    (await connectClient(server.uri, { reconnect: true })).subscribe("t", { bookmark: "0" });
    await expect.poll(() => server.commands("subscribe").map(({ bookmark }) => bookmark)).toEqual(["0", "7|3|"]);
  });
});
