import { describe, expect, test, vi } from "vitest";
import { connectClient } from "../../../test/support/client.ts";
import { type Peer, scriptedServer } from "../../../test/support/scripted-server.ts";
import { encodeSowBatch, type Message } from "../wire/index.ts";

const batch = (queryId: string | undefined, ...bodies: string[]) =>
  encodeSowBatch(
    { queryId, topic: "t" },
    bodies.map((body, index) => ({ header: { sowKey: `${index}` }, body })),
  );

/** Plays a query's reply from a list of steps. */
function reply(steps: string) {
  return ({ queryId }: Message, peer: Peer) => {
    for (const step of steps.split(" ")) {
      if (step === "records") peer.socket.write(batch(queryId, "a", "b"));
      else if (step === "half") peer.socket.write(batch(queryId, "c", "d").subarray(0, 70));
      else if (step === "close") peer.socket.end();
      else if (step.startsWith("group")) peer.send({ command: step, queryId });
      else peer.ack({ ackType: step, matches: step === "stats" ? 2 : undefined });
    }
  };
}

const names = (messages: Message[]) =>
  messages.map(({ command, ackType, data }) => data || ackType || command).join(" ");

describe("a query", () => {
  test.each([
    ["processed group_begin records group_end completed", undefined, "group_begin a b group_end"],
    ["processed group_begin records group_end", undefined, "group_begin a b group_end"],
    ["processed completed", undefined, "group_begin group_end"],
    ["records completed", undefined, "group_begin a b group_end"],
    ["processed group_begin completed records group_end", undefined, "group_begin a b group_end"],
    ["processed group_begin group_end completed stats", "stats", "group_begin group_end stats"],
    ["processed group_begin group_end completed", "completed,stats", "group_begin group_end completed"],
    ["processed group_begin group_end close", "stats", "group_begin group_end"],
  ])("answered with '%s' (asking for %s) gives '%s'", async (steps, ackType, expected) => {
    const client = await connectClient((await scriptedServer({ sow: reply(steps) })).uri);
    expect(names(await client.execute({ command: "sow", topic: "t", ackType }).toArray())).toBe(expected);
  });

  test.each(["processed group_begin records close", "processed group_begin records half close", "records close"])(
    "that is cut ('%s') never looks complete, even with failover",
    async (steps) => {
      const server = await scriptedServer({ sow: reply(steps) });
      const client = await connectClient(server.uri, { reconnect: true });
      const seen: string[] = [];
      const read = async () => {
        for await (const { data } of client.sow("t")) seen.push(data);
      };
      await expect(read()).rejects.toMatchObject({ code: "disconnected", message: expect.stringMatching(/cut short/) });
      expect(seen).toEqual(["a", "b"]);
      expect(server.commands("sow")).toHaveLength(1);
    },
  );

  test("on a pattern gives every topic's group as one, and is cut if `completed` never came", async () => {
    const group = "group_begin records group_end";
    const query = async (steps) => {
      const client = await connectClient((await scriptedServer({ sow: reply(steps) })).uri);
      return names(await client.execute({ command: "sow", topic: "^t" }).toArray());
    };
    expect(await query(`processed ${group} ${group} completed`)).toBe("group_begin a b a b group_end");
    await expect(query(`processed ${group} close`)).rejects.toThrow("cut short");
  });

  test("is not complete when the client is closed under it", async () => {
    const client = await connectClient((await scriptedServer({ sow: reply("processed group_begin") })).uri);
    const handle = await client.executeRaw({ command: "sow", topic: "t" }, () => {});
    await client.close();
    await expect(handle.done).rejects.toMatchObject({ code: "closed" });
  });

  test("gives the raw sink offsets into the socket's buffer, and cancels when closed", async () => {
    const server = await scriptedServer({ sow: reply("processed group_begin records") });
    const client = await connectClient(server.uri);
    const records: string[] = [];
    const handle = await client.executeRaw({ command: "sow", topic: "t" }, (cursor) => {
      const text = (start: number, end: number) => cursor.bytes.toString("utf8", start, end);
      const { topicStart, topicEnd, keyStart, keyEnd, bodyStart, bodyEnd } = cursor;
      if (cursor.kind === "sow")
        records.push(text(topicStart, topicEnd) + text(keyStart, keyEnd) + text(bodyStart, bodyEnd));
    });
    await expect.poll(() => records).toEqual(["t0a", "t1b"]);
    handle.close();
    await expect.poll(() => server.commands("unsubscribe")).toMatchObject([{ queryId: handle.id }]);
  });
});

describe("a subscription", () => {
  async function setUp(options = {}) {
    const server = await scriptedServer();
    const client = await connectClient(server.uri, options);
    const deliver = (subIds: string, body: string, header = {}) =>
      server.peers[0].send({ command: "p", topic: "t", subIds, ...header }, body);
    return { server, client, deliver };
  }

  test("gets its own copy of a delivery that names several, and leaving the loop unsubscribes", async () => {
    const onLastChance = vi.fn();
    const { server, client, deliver } = await setUp({ onLastChance });
    const [first, second] = [client.subscribe("t", { subId: "a" }), client.subscribe("t", { subId: "b" })];
    await second.accepted;
    deliver("a,gone,b", "both");
    server.peers[0].send({ command: "oof", subId: "b", reason: "delete" });
    let delivered;
    for await (delivered of first) break;
    expect(delivered).toMatchObject({ command: "publish", subId: "a", data: "both" });
    expect([(await second.next()).value, (await second.next()).value]).toMatchObject([
      { subId: "b" },
      { command: "oof" },
    ]);
    await expect.poll(() => server.commands("unsubscribe")).toMatchObject([{ subId: "a" }]);
    deliver("a", "late");
    await expect.poll(() => onLastChance.mock.calls).toMatchObject([[{ data: "late" }]]);
  });

  test("stays open after a timeout, and conflates by key", async () => {
    const { client, deliver } = await setUp();
    const stream = client.subscribe("t", { subId: "s", conflate: true });
    expect(await stream.poll(5)).toBe("timeout");
    await stream.accepted;
    for (const body of ["a1", "b1", "a2"]) deliver("s", body, { sowKey: body[0] });
    for (const body of ["x", "y"]) deliver("s", body);
    await client.flush();
    expect(await stream.poll(5)).toMatchObject({ data: "a2" });
    deliver("s", "a3", { sowKey: "a" });
    await client.flush();
    await client.close();
    expect(names(await stream.toArray())).toBe("b1 x y a3");
  });

  test("with a depth limit leaves the socket unread, and loses nothing", async () => {
    const { server, client, deliver } = await setUp();
    const stream = client.subscribe("t", { subId: "s", maxDepth: 4 });
    await stream.accepted;
    for (let index = 0; index < 400; index++) deliver("s", `${index}`.padEnd(100_000));
    await expect.poll(() => stream.depth).toBeGreaterThanOrEqual(4);
    expect(server.peers[0].socket.writableLength).toBeGreaterThan(0);
    for (let index = 0; index < 400; index++) {
      expect(stream.depth).toBeLessThan(10);
      expect(Number((await stream.next()).value?.data)).toBe(index);
      await new Promise(setImmediate);
    }
  });

  test("survives a handler that throws or rejects", async () => {
    const onException = vi.fn();
    const { client, deliver } = await setUp({ onException });
    await client.executeAsync({ command: "subscribe", topic: "t", subId: "s" }, ({ data }) => {
      if (data === "thrown") throw new Error(data);
      return Promise.reject(new Error(data));
    });
    deliver("s", "thrown");
    deliver("s", "rejected");
    await expect.poll(() => onException.mock.calls.map(([error]) => error.message)).toEqual(["thrown", "rejected"]);
  });

  test("ends with its signal, and refuses an id in use", async () => {
    const { server, client } = await setUp();
    const controller = new AbortController();
    const stream = client.subscribe("t", { subId: "s", signal: controller.signal });
    expect(() => client.subscribe("t", { subId: "s" })).toThrow(/in use/);
    controller.abort();
    await expect(stream.next()).rejects.toMatchObject({ name: "AbortError" });
    await expect.poll(() => server.commands("unsubscribe")).toHaveLength(1);
  });
});

test("a refusal is a typed error with the server's own reason, and silence is a timeout", async () => {
  const server = await scriptedServer({
    sow: ({ filter }, peer) => peer.ack({ status: "failure", reason: filter }),
    subscribe: () => {},
  });
  const client = await connectClient(server.uri);
  const codes = {
    "bad filter": "bad-filter",
    "invalid topic": "invalid-topic",
    "not entitled": "not-entitled",
    "<b>": "refused",
  };
  for (const [reason, code] of Object.entries(codes)) {
    await expect(client.sow("t", { filter: reason }).toArray()).rejects.toMatchObject({ code, reason });
  }
  await expect(client.subscribe("t", { timeoutMs: 10 }).next()).rejects.toMatchObject({ code: "timed-out" });
});

describe("a write", () => {
  test("deletes by exactly one selector, and reads the count from whichever ack has it", async () => {
    const server = await scriptedServer({
      sow_delete: ({ filter }, peer) => {
        peer.ack();
        peer.ack(filter ? { ackType: "stats", matches: 4 } : { ackType: "completed", recordsDeleted: 0 });
      },
    });
    const client = await connectClient(server.uri);
    expect((await client.sowDelete("t", { filter: "1=1" })).recordsDeleted).toBe(4);
    expect((await client.sowDelete("t", { sowKeys: ["1", "2"] })).recordsDeleted).toBe(0);
    for (const selector of [{}, { filter: " " }, { sowKeys: [] }, { filter: "1=1", body: "{}" }]) {
      await expect(client.sowDelete("t", selector as never)).rejects.toMatchObject({ code: "misuse" });
    }
    expect(server.commands("sow_delete")).toMatchObject([{ filter: "1=1" }, { sowKeys: "1,2" }]);
  });

  test("with no sequence number is persisted once a flush behind it is, unless a write failed meanwhile", async () => {
    let reason = "";
    const server = await scriptedServer({
      flush: (_, peer) => {
        if (reason) peer.send({ command: "ack", ackType: "persisted", status: "failure", reason });
        peer.ack();
        peer.ack({ ackType: "persisted" });
      },
    });
    const client = await connectClient(server.uri);
    const publish = () => client.request({ command: "publish", topic: "t", body: "{}", ackType: "persisted" });
    await publish();
    reason = "not entitled";
    await expect(publish()).rejects.toMatchObject({ reason });
  });

  test("waits for a server that does not read, and keeps its order", async () => {
    const server = await scriptedServer();
    const client = await connectClient(server.uri);
    server.peers[0].socket.pause();
    let sent = 0;
    const sending = (async () => {
      for (; sent < 600; sent++) await client.publish("t", `${sent}`.padEnd(100_000));
    })();
    for (let turn = 0; turn < 1000; turn++) await new Promise(setImmediate);
    expect(sent).toBeLessThan(600);
    server.peers[0].socket.resume();
    await sending;
    await client.flush();
    expect(server.commands("publish").map(({ data }) => Number(data))).toEqual([...Array(600).keys()]);
  });
});

test.each([
  ["deltaSubscribe", "delta_subscribe"],
  ["sowAndDeltaSubscribe", "sow_and_delta_subscribe"],
] as const)("%s sends its command, and yields deltas as they come", async (method, command) => {
  const server = await scriptedServer({
    [command]: ({ subId }, peer) => peer.send({ command: "p", topic: "t", subIds: subId, sowKey: "1" }, '{"px":2}'),
  });
  const stream = (await connectClient(server.uri))[method]("t", { options: "no_empties" });
  expect((await stream.next()).value).toMatchObject({ sowKey: "1", data: '{"px":2}' });
  expect(server.commands(command)).toMatchObject([{ topic: "t", options: "no_empties" }]);
});
