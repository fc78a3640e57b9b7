import { describe, expect, onTestFinished, test } from "vitest";
import { instanceReply, startAdminServer } from "../../../../test/support/admin-server.ts";
import { bareEngine } from "../../../../test/support/bare-engine.ts";
import { startCli } from "../../../../test/support/cli.ts";
import { startEngine } from "../../../../test/support/engine.ts";
import { scriptedServer } from "../../../../test/support/scripted-server.ts";
import { Field } from "../../../amps/wire/index.ts";

const topics = ["px", "px.eu", "px-eu"].map((name) => ({ name, keys: ["/id"], logged: true }));
const numbered = (count) => Array.from({ length: count }, (_, id) => ({ id }));

function gather(more = {}) {
  const stop = new AbortController();
  onTestFinished(() => stop.abort());
  const seen = { topics: [], states: [], waits: [] };
  const sink = {
    signal: stop.signal,
    onMessage: (cursor) => seen.topics.push(cursor.text(Field.topic)),
    onState: (state) => seen.states.push(state),
    onWaiting: (what) => seen.waits.push(what),
    ...more,
  };
  return { ...seen, sink, stop };
}

async function readerAt(server, fields = {}) {
  const { connect, engine } = bareEngine();
  const opened = await connect(server.uri, fields);
  await expect.poll(() => opened.latest()?.link.status).toBe("connected");
  return engine.connections.get(opened.id).reader;
}

describe("a query", () => {
  test("says whether it is whole or capped, and where it ran", async () => {
    const { sandbox, connection, failOver } = await startEngine({ topics });
    await sandbox.publish("px", ...numbered(3));
    const query = (maxRecords) => connection.reader.query({ topic: "px", maxRecords }, gather().sink);
    expect(await query(3)).toEqual({ server: sandbox.server, count: 3, extent: "whole" });
    await failOver();
    expect(await query(2)).toEqual({ server: new URL(sandbox.secondUri).host, count: 2, extent: "capped" });
    expect(await connection.reader.count({ topic: "px", filter: "/id > 0" }, 5000, gather().sink)).toEqual({
      outcome: "counted",
      matches: 2,
    });
  });

  test("reads a dotted name as its caller means it", async () => {
    const { sandbox, connection } = await startEngine({ topics });
    for (const topic of ["px.eu", "px-eu"]) await sandbox.publish(topic, { id: 1 });
    const topicsFor = async (naming) => {
      const { sink, topics: seen } = gather();
      await connection.reader.query({ topic: "px.eu", naming }, sink);
      return seen.sort();
    };
    expect(await topicsFor("exact")).toEqual(["px.eu"]);
    expect(await topicsFor("typed")).toEqual(["px.eu"]);
    expect(await topicsFor("as-sent")).toEqual(["px-eu", "px.eu"]);
  });

  test.each([
    ["with patterns off is sent bare", (topic) => topic === "px.eu", ["^px[.]eu$", "(px.eu)", "px.eu"]],
    [
      "that would match another is never sent bare",
      (topic) => new RegExp(topic).test("px-eu"),
      ["^px[.]eu$", "(px.eu)"],
    ],
  ])("an exact name %s", async (_what, isKnown, sent) => {
    const server = await scriptedServer({
      sow: ({ topic }, peer) =>
        peer.ack(isKnown(topic) ? { ackType: "completed" } : { status: "failure", reason: "invalid topic" }),
    });
    const reader = await readerAt(server);
    const result = await reader.query({ topic: "px.eu" }, gather().sink).catch(({ code }) => code);
    expect(result).toEqual(sent.includes("px.eu") ? expect.objectContaining({ extent: "whole" }) : "invalid-topic");
    expect(server.commands("sow").map(({ topic }) => topic)).toEqual(sent);
  });

  test("gives a slow loop every record, and ends one that is cut with an error", async () => {
    const { sandbox, connection } = await startEngine({ topics });
    await sandbox.publish("px", ...numbered(12_000));
    const readAll = async () => {
      let count = 0;
      for await (const _record of connection.reader.records({ topic: "px" }, gather().sink)) {
        if (++count % 1000 === 1) await new Promise(setImmediate);
      }
      return count;
    };
    expect(await readAll()).toBe(12_000);
    await sandbox.control("cutAt", { command: "sow", when: 100_000, times: 1 });
    await expect(readAll()).rejects.toThrow("incomplete");
  });

  test("says what it waits for, and can be stopped meanwhile", async () => {
    const reader = await readerAt(await scriptedServer({ sow: () => {} }));
    const { sink, waits, stop } = gather();
    const running = reader.query({ topic: "px" }, sink);
    await expect.poll(() => waits.at(-1)).toBe("the server to accept sow on px");
    stop.abort(new Error("Enough."));
    await expect(running).rejects.toThrow("Enough.");
  });
});

test("a replay is whole at the end of the log, and a bookmark that is not in it gives no other message", async () => {
  const { sandbox, connection } = await startEngine({ topics });
  await sandbox.publish("px", ...numbered(2));
  const bookmarks = [];
  const { sink } = gather({ onMessage: (cursor) => bookmarks.push(cursor.text(Field.bookmark)) });
  expect(await connection.reader.replay({ topic: "px", bookmark: "0", until: "caught-up" }, sink)).toEqual({
    server: sandbox.server,
    extent: "whole",
  });
  expect((await connection.reader.logged({ topic: "px" }, bookmarks[1], sink)).data).toBe('{"id":1}');
  await expect(connection.reader.logged({ topic: "px.eu" }, bookmarks[1], sink)).rejects.toMatchObject({
    code: "not-in-log",
  });
});

test("a range is not sent to a server that is too old for it", async () => {
  const server = await scriptedServer({ logon: (_command, peer) => peer.ack({ version: "5.3.1.40" }) });
  const reader = await readerAt(server);
  await expect(reader.logged({ topic: "px" }, "1|2|", gather().sink)).rejects.toThrow("takes AMPS 5.3.2");
  expect(server.commands("subscribe")).toEqual([]);
});

describe("a subscription is checked on every link", () => {
  const listing = (...queues) => instanceReply({ queues: queues.map((topic) => ({ id: `${topic}!json`, topic })) });

  test("so a reading that was begun before the latest logon does not count", async () => {
    const server = await scriptedServer();
    const unanswered = [];
    const admin = await startAdminServer((_request, response) =>
      unanswered.length === 0 ? unanswered.push(response) : response.end(listing("work")),
    );
    const reader = await readerAt(server, { adminUrl: admin.url, readOnly: true });
    const following = reader.follow({ topic: "work", wish: "tail", agreement: "command" }, gather().sink);
    await expect.poll(() => unanswered).toHaveLength(1);
    server.dropLinks();
    await expect.poll(() => server.commands("logon")).toHaveLength(4);
    unanswered[0].end(listing());
    expect(await following).toEqual({ name: "refused", heldBack: "queue" });
    expect(server.commands("subscribe")).toEqual([]);
  });

  test("so a read-only command ends when its topic has become a queue", async () => {
    const server = await scriptedServer();
    let queues = [];
    const admin = await startAdminServer((_request, response) => response.end(listing(...queues)));
    const cli = startCli(["subscribe", "-server", server.server, "-topic", "work", "-read-only", "-admin", admin.url]);
    await expect.poll(() => server.commands("subscribe")).toHaveLength(1);
    queues = ["work"];
    server.dropLinks();
    expect(await cli.exited).toMatchObject({ code: 1, stderr: expect.stringContaining("is or matches a queue") });
    expect(server.commands("subscribe")).toHaveLength(1);
  });

  test("and a lease ends it, even where the profile vouched for the topic", async () => {
    const { sandbox, connection } = await startEngine(
      { queues: [{ name: "work", leaseMs: 60_000 }] },
      { admin: false, nonQueueTopics: ["work"] },
    );
    await sandbox.publish("work", { id: 1 });
    const end = await connection.reader.follow({ topic: "work", wish: "tail", agreement: "none" }, gather().sink);
    expect(end).toEqual({ name: "queue" });
    expect(await connection.reader.kindOf("work")).toBe("queue");
  });
});
