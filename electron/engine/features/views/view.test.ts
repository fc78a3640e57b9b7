import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { instanceReply, startAdminServer } from "../../../../test/support/admin-server.ts";
import { scratchFolder } from "../../../../test/support/scratch-folder.ts";
import { scriptedServer } from "../../../../test/support/scripted-server.ts";
import { openView, sandboxWith } from "../../../../test/support/views.ts";
import { encodeSowBatch } from "../../../amps/wire/index.ts";

const subscriptions = async (sandbox) =>
  (await sandbox.commands()).filter(({ command }) => command.includes("subscribe"));
const records = (count) => Array.from({ length: count }, (_, id) => ({ id, px: id, side: id % 2 ? "buy" : "sell" }));

describe("a subscription can be a write", () => {
  test.each([
    ["by name", "work", {}, "unknown"],
    ["by a pattern", "^wo", {}, "unknown"],
    ["by name, with the admin interface", "work", { admin: true }, "queue"],
    ["by a pattern, with the admin interface", "^(px|work)$", { admin: true }, "queue"],
    ["although agreed to, once known as a queue", "work", { admin: true, agreed: true }, "queue"],
    ["although agreed to, under read-only", "work", { readOnly: true, agreed: true }, "read-only"],
    ["although remembered, under read-only", "work", { readOnly: true, agreedTopics: ["work"] }, "read-only"],
  ])(
    "an at-most-once queue opened %s loses nothing",
    async (_how, topic, { admin, agreed = false, ...profile }, heldBack) => {
      const sandbox = await sandboxWith();
      await sandbox.publish("work", { id: 1 }, { id: 2 }, { id: 3 });
      const { view, reaches } = await openView(
        sandbox.uri,
        { topic },
        { agreed, profile: { ...profile, adminUrl: admin && sandbox.adminUrl } },
      );
      await reaches("snapshot");
      expect(view.status.heldBack).toBe(heldBack);
      expect(await subscriptions(sandbox)).toEqual([]);
      expect(await sandbox.bodies("work")).toHaveLength(3);
    },
  );

  test.each([
    ["the admin interface", (sandbox) => ({ adminUrl: sandbox.adminUrl })],
    ["the profile's list", () => ({ nonQueueTopics: ["px"] })],
    ["a complete list of queues", () => ({ queueTopics: ["work"], queuesComplete: true })],
  ])("%s lets a read-only view go live", async (_source, profileFor) => {
    const sandbox = await sandboxWith();
    const { reaches, ids } = await openView(
      sandbox.uri,
      { topic: "px" },
      { profile: { readOnly: true, ...profileFor(sandbox) } },
    );
    await reaches("live");
    await sandbox.publish("px", { id: 1 });
    await expect.poll(ids).toEqual([1]);
  });

  test("a topic that turns out to be a queue is let go, and the agreement is forgotten", async () => {
    const sandbox = await sandboxWith();
    await sandbox.publish("leased", { id: 1 });
    const { view, reaches, connection } = await openView(
      sandbox.uri,
      { topic: "leased" },
      { profile: { agreedTopics: ["leased"] } },
    );
    await reaches("stopped");
    expect(view.status.heldBack).toBe("queue");
    expect(connection.latest().profile).toMatchObject({ agreedTopics: [], queueTopics: ["leased"] });
    await expect
      .poll(async () => (await sandbox.control("records", { topic: "leased" })).map((each) => each.leasedTo))
      .toEqual([undefined]);
  });

  test("a queue is recognised by its deliveries, even with no lease time and no granted backlog", async () => {
    const server = await scriptedServer({
      sow: (_command, peer) => peer.ack({ ackType: "stats", matches: 0 }),
      sow_and_subscribe: ({ subId }, peer) =>
        peer.send({ command: "p", topic: "q", subIds: subId, bookmark: "7|1|" }, "{}"),
    });
    const { view, reaches } = await openView(server.uri, { topic: "q" }, { agreed: true });
    await reaches("stopped");
    expect(view.status).toMatchObject({ heldBack: "queue", rowCount: 1 });
  });

  test("turning read-only ends a subscription that rested on an agreement", async () => {
    const sandbox = await sandboxWith();
    const { reaches, call, view } = await openView(sandbox.uri, { topic: "px" }, { agreed: true });
    await reaches("live");
    await call("connection.makeAllReadOnly", {});
    await reaches("snapshot");
    expect(view.status.heldBack).toBe("read-only");
    expect(await subscriptions(sandbox)).toHaveLength(1);
  });

  test("a tail of unknown kind reads the log, and leaves a queue whole", async () => {
    const sandbox = await sandboxWith();
    const { reaches, ids } = await openView(
      sandbox.uri,
      { topic: "work", mode: "tail" },
      { profile: { readOnly: true } },
    );
    await reaches("live");
    await sandbox.publish("work", { id: 1 }, { id: 1 });
    await expect.poll(ids).toEqual([1, 1]);
    expect((await subscriptions(sandbox)).map(({ header }) => header.bm)).toEqual(["0|1|"]);
    expect(await sandbox.bodies("work")).toHaveLength(2);
  });

  test("a dotted name shows that topic alone", async () => {
    const sandbox = await sandboxWith();
    await sandbox.publish("px.eu", { id: 1 });
    await sandbox.publish("px-eu2", { id: 2 });
    const { reaches, ids, run } = await openView(sandbox.uri, { topic: "px.eu" });
    await reaches("snapshot");
    expect(ids()).toEqual([1]);
    await run({}, { agreed: true });
    await reaches("live");
    expect((await subscriptions(sandbox))[0].header.o).toContain("non_regex_topic");
  });
});

describe("a lost link", () => {
  test("marks the view stale, then rebuilds it to exactly what the SOW holds", async () => {
    const sandbox = await sandboxWith();
    await sandbox.publish("px", { id: 1 }, { id: 2 });
    const { reaches, ids, removed } = await openView(sandbox.uri, { topic: "px" }, { agreed: true });
    await reaches("live");
    await sandbox.control("setAddress", { address: "first", up: false });
    await reaches("stale");
    await sandbox.control("remove", { topic: "px", filter: "/id = 2" });
    await sandbox.publish("px", { id: 3 });
    expect(ids().sort()).toEqual([1, 2]);
    await sandbox.control("setAddress", { address: "first", up: true });
    await reaches("live");
    await expect.poll(() => ids().sort()).toEqual([1, 3]);
    expect(removed()).toEqual([["gone after a reload", '{"id":2}']]);
  });

  test("the removed rows name the queries that they left, and are not whole while the view is stale", async () => {
    const sandbox = await sandboxWith();
    await sandbox.publish("px", { id: 1 }, { id: 2 });
    const { reaches, ids, run, view } = await openView(sandbox.uri, { topic: "px" }, { agreed: true });
    const remove = async (id) => {
      await reaches("live");
      await sandbox.control("remove", { topic: "px", filter: `/id = ${id}` });
      await expect.poll(ids).not.toContain(id);
    };
    await remove(1);
    await run({ filter: "/id = 2" });
    await reaches("live");
    expect(view.removedTable.provenance).toMatchObject({ source: { filter: "" }, caveats: [] });
    await remove(2);
    await sandbox.control("setAddress", { address: "first", up: false });
    await reaches("stale");
    expect(view.removedTable.provenance.caveats).toMatchObject([
      { kind: "stale" },
      { text: `Some of the rows had left px (json) on ${sandbox.server} where /id = 2.` },
    ]);
  });

  test("fails over to the profile's next address, and the view follows", async () => {
    const sandbox = await sandboxWith();
    const { reaches, ids, connection } = await openView(
      [sandbox.uri, sandbox.secondUri],
      { topic: "px" },
      { agreed: true },
    );
    await reaches("live");
    await sandbox.control("setAddress", { address: "first", up: false });
    await sandbox.publish("px", { id: 7 });
    await expect.poll(ids).toEqual([7]);
    expect(connection.latest()).toMatchObject({ uri: sandbox.secondUri, link: { status: "connected" }, generation: 2 });
  });

  test("inside a query is never shown as complete, and the third ends the tries", async () => {
    const sandbox = await sandboxWith();
    await sandbox.publish("px", ...records(500));
    await sandbox.control("cutAt", { command: "sow_and_subscribe", when: 12_000, times: 10 });
    const { reaches, phases, view } = await openView(sandbox.uri, { topic: "px" }, { agreed: true });
    await reaches("failed");
    expect(view.status.phase.failure.code).toBe("query-cut");
    expect(phases()).not.toContain("live");
    expect(await subscriptions(sandbox)).toHaveLength(3);
  });
});

describe("the server does the work", () => {
  test("a result past the limit is counted, not fetched, and a live page turns with replace", async () => {
    const sandbox = await sandboxWith();
    await sandbox.publish("px", ...records(30));
    const { reaches, view, run, ids } = await openView(
      sandbox.uri,
      { topic: "px" },
      { agreed: true, limits: { maxViewRows: 20 } },
    );
    await reaches("asking");
    expect(view.status).toMatchObject({ matches: 30, rowCount: 0, phase: { why: "limit" } });
    const page = { orderBy: "/px DESC", topN: 3 };
    await run(page);
    await reaches("live");
    await expect.poll(ids).toEqual([29, 28, 27]);
    await run({ ...page, skipN: 3 });
    await expect.poll(ids).toEqual([26, 25, 24]);
    await sandbox.publish("px", { id: 100, px: 100 });
    await expect.poll(ids).toEqual([27, 26, 25]);
    expect((await subscriptions(sandbox)).map(({ header }) => header.o.includes("replace"))).toEqual([false, true]);
  });

  test("a big load on production waits for leave, and a load past the limit counts what it drops", async () => {
    const sandbox = await sandboxWith();
    await sandbox.publish("px", ...records(30));
    const profile = { environment: "production" };
    const { reaches, view, run } = await openView(
      sandbox.uri,
      { topic: "px" },
      { profile, limits: { largeViewRows: 10 } },
    );
    await reaches("asking");
    expect(view.status.phase.why).toBe("production");
    expect((await sandbox.commands()).filter(({ command }) => command === "sow").map(({ header }) => header.o)).toEqual(
      ["top_n=0"],
    );
    await run({}, { allowLarge: true });
    await reaches("snapshot");
    expect(view.status).toMatchObject({ rowCount: 30, dropped: 0 });

    const capped = await openView(sandbox.uri, { topic: "px" }, { allowLarge: true, limits: { maxViewRows: 20 } });
    await capped.reaches("snapshot");
    expect(capped.view.status).toMatchObject({ rowCount: 20, dropped: 10 });
  });

  test("select lists, aggregates, conflation and deltas give the right rows, marked as partial", async () => {
    const sandbox = await sandboxWith();
    await sandbox.publish("px", ...records(2));
    const { reaches, view, run, bodies } = await openView(
      sandbox.uri,
      { topic: "px", select: "-/,+/id" },
      { agreed: true },
    );
    await expect.poll(() => bodies().sort()).toEqual(['{"id":0}', '{"id":1}']);
    expect(view.status.partialRows).toBe(true);

    await run({ select: "", projection: "[/side, COUNT(/id) AS /n]", grouping: "/side", filter: "/side = 'buy'" });
    await sandbox.publish("px", { id: 3, side: "buy" });
    await expect.poll(() => bodies().map((body) => JSON.parse(body))).toEqual([{ side: "buy", n: 2 }]);

    await run({ select: "", filter: "/id = 1", delta: true, conflation: "100ms" });
    await reaches("live");
    await sandbox.publish("px", { id: 1, px: 9, side: "buy" });
    await expect.poll(bodies).toEqual(['{"id":1,"px":9,"side":"buy"}']);
    expect((await subscriptions(sandbox)).at(-1)).toMatchObject({
      command: "sow_and_delta_subscribe",
      header: { o: expect.stringContaining("conflation=100ms") },
    });
  });

  test.each([
    ["never answers the count", () => {}],
    ["answers the count with every record", (send) => send(5000)],
  ])("a server that %s does not hold the view up", async (_what, onCount) => {
    const server = await scriptedServer({
      sow: ({ options, queryId }, peer) => {
        const send = (count) => {
          peer.ack();
          peer.send({ command: "group_begin", queryId });
          const batch = records(count).map((record) => ({
            header: { sowKey: String(record.id) },
            body: JSON.stringify(record),
          }));
          peer.socket.write(encodeSowBatch({ topic: "px", queryId }, batch));
          peer.send({ command: "group_end", queryId });
        };
        if (options === "top_n=0") onCount(send);
        else send(2);
      },
    });
    const { reaches, ids, view } = await openView(server.uri, { topic: "px" });
    await reaches("snapshot");
    expect(ids()).toEqual([0, 1]);
    expect(view.status.matches).toBeUndefined();
  });
});

test("each row that leaves is listed with its reason and last value", async () => {
  const sandbox = await sandboxWith({ topics: [{ name: "px", keys: ["/id"], expiration: "enabled" }] });
  await sandbox.publish("px", ...[1, 2, 3].map((id) => ({ id, px: 5 })));
  const { reaches, removed } = await openView(sandbox.uri, { topic: "px", filter: "/px > 0" }, { agreed: true });
  await reaches("live");
  await sandbox.publish("px", { id: 1, px: -1 });
  await sandbox.control("remove", { topic: "px", filter: "/id = 2" });
  await sandbox.control("entitle", { topic: "px", filter: "/id != 3" });
  await sandbox.control("publish", { topic: "px", bodies: ['{"id":4,"px":5}'], expirationSeconds: 1 });
  await expect.poll(removed).toEqual([
    ["expired", '{"id":4,"px":5}'],
    ["entitlement", '{"id":3,"px":5}'],
    ["deleted", '{"id":2,"px":5}'],
    ["no longer matches", '{"id":1,"px":-1}'],
  ]);
});

test("a topic with no SOW fails as a snapshot, and becomes a bounded tail once it may be subscribed to", async () => {
  const sandbox = await sandboxWith();
  const { reaches, view, run, ids } = await openView(sandbox.uri, { topic: "chatter" }, { limits: { maxTailRows: 2 } });
  await reaches("failed");
  expect(view.status.phase.failure.code).toBe("invalid-topic");
  await run({}, { agreed: true });
  await reaches("live");
  await sandbox.publish("chatter", { id: 1 }, { id: 2 }, { id: 3 });
  await expect.poll(ids).toEqual([2, 3]);
  await expect.poll(() => view.status).toMatchObject({ tail: "plain", dropped: 1 });
  await sandbox.control("dropLinks");
  await expect.poll(() => view.status).toMatchObject({ outages: 1, phase: { name: "live" } });
});

/** Answers a query with a group for each topic, whose records are given by SOW key. */
function groups(byTopic) {
  return ({ queryId, options }, peer) => {
    peer.ack();
    for (const [topic, bodies] of options === "top_n=0" ? [] : Object.entries(byTopic)) {
      const batch = Object.entries(bodies).map(([sowKey, id]) => ({ header: { sowKey }, body: `{"id":${id}}` }));
      peer.send({ command: "group_begin", queryId });
      peer.socket.write(encodeSowBatch({ topic, queryId }, batch));
      peer.send({ command: "group_end", queryId });
    }
    peer.ack({ ackType: "completed" });
  };
}

describe("a view that says live equals the server that it names", () => {
  const kindsOf = ({ provenance }) => provenance.caveats.map(({ kind }) => kind);

  async function moodyAdmin() {
    const mood = { isUp: true };
    const { url } = await startAdminServer((_request, response) =>
      mood.isUp ? response.end(instanceReply({ queues: [] })) : response.writeHead(503).end(),
    );
    return { mood, profile: { adminUrl: url } };
  }

  test("with a group for each topic of a pattern, also after a reload", async () => {
    const reply = groups({ a1: { 1: 1, 2: 2 }, a2: { 1: 3, 2: 4 } });
    const server = await scriptedServer({ sow: reply, sow_and_subscribe: reply });
    const { reaches, ids, view, removed } = await openView(server.uri, { topic: "^a" }, { agreed: true });
    await reaches("live");
    server.dropLinks();
    await expect.poll(() => view.status).toMatchObject({ outages: 1, phase: { name: "live" } });
    expect([ids(), removed()]).toEqual([[1, 2, 3, 4], []]);
  });

  test("when only the main link is cut, and the other server has SOW keys of its own", async () => {
    const [east, west] = await Promise.all(
      [groups({ px: { 1: 1, 2: 2, 3: 3 } }), groups({ px: { 7: 1, 8: 2 } })].map((reply) =>
        scriptedServer({ sow: reply, sow_and_subscribe: reply }),
      ),
    );
    const { reaches, ids, view, removed, connection } = await openView(
      [east.uri, west.uri],
      { topic: "px", filter: "/id > 0" },
      { agreed: true },
    );
    await reaches("live");
    expect(view.status.server).toBe(east.server);
    east.peers[0].socket.destroy();
    await expect.poll(() => view.status).toMatchObject({ server: west.server, phase: { name: "live" } });
    expect(connection.latest().address).toBe(west.server);
    expect([ids(), removed()]).toEqual([[1, 2], [["gone after a reload", '{"id":3}']]]);
    expect(view.table.provenance).toEqual({
      source: { server: west.server, topic: "px", messageType: "json", filter: "/id > 0" },
      caveats: [],
    });
  });

  test.each([
    ["a SOW", "px", "snapshot"],
    ["a tail of a topic that is not logged", "chatter", "stale"],
  ])("%s goes live again once a silent admin port answers", async (_what, topic, meanwhile) => {
    const [sandbox, { mood, profile }] = [await sandboxWith(), await moodyAdmin()];
    const { reaches, view, ids } = await openView(sandbox.uri, { topic }, { profile });
    await reaches("live");
    mood.isUp = false;
    await sandbox.control("dropLinks");
    await expect
      .poll(() => view.status)
      .toMatchObject({ phase: { name: meanwhile }, waitingFor: expect.stringContaining("before going live") });
    mood.isUp = true;
    await reaches("live");
    await sandbox.publish(topic, { id: 1 });
    await expect.poll(ids).toEqual([1]);
  });

  test("after a tail, however slow the admin port is", async () => {
    const sandbox = await sandboxWith();
    await sandbox.publish("px", { id: 1 }, { id: 2 });
    const asked = [];
    const { url } = await startAdminServer((_request, response) => asked.push(response));
    const answer = async () => {
      await expect.poll(() => asked).toHaveLength(1);
      asked.pop().end(instanceReply({ queues: [] }));
    };
    const { reaches, run, view, ids } = await openView(
      sandbox.uri,
      { topic: "px", mode: "tail" },
      { profile: { adminUrl: url } },
    );
    await answer();
    await reaches("live");
    await run({ mode: "live" });
    await expect.poll(() => view.status.waitingFor).toBe(`${url} to list the queues`);
    expect(kindsOf(view.table)).toEqual(["loading"]);
    await answer();
    await reaches("live");
    expect(ids().sort()).toEqual([1, 2]);
  });

  test("or says that deltas cannot tell it", async () => {
    const sandbox = await sandboxWith();
    await sandbox.publish("px", { id: 1, note: "x" });
    const { reaches, view } = await openView(sandbox.uri, { topic: "px", delta: true }, { agreed: true });
    await reaches("live");
    expect(kindsOf(view.table)).toEqual([]);
    await sandbox.publish("px", { id: 1 });
    await expect.poll(() => view.status.hasMergedDeltas).toBe(true);
    expect(kindsOf(view.table)).toEqual(["inexact"]);
  });

  test("and rows that were paused while stale stay marked, in an export too", async () => {
    const sandbox = await sandboxWith();
    await sandbox.publish("px", { id: 1 });
    const { reaches, view, call, watch } = await openView(sandbox.uri, { topic: "px" }, { agreed: true });
    await reaches("live");
    await sandbox.control("setAddress", { address: "first", up: false });
    await reaches("stale");
    const { tableId } = view.status;
    watch("table.open", { tableId, viewportId: "w" });
    const range = { taken: 0, totalShift: 0, first: 0, count: 9, columnIds: [], atTail: false, anchorKeys: [] };
    await call("table.show", { viewportId: "w", ...range, paused: true });
    await sandbox.control("setAddress", { address: "first", up: true });
    await reaches("live");
    const exportNow = () => call("export.run", { tableId, path: join(scratchFolder(), "px.csv"), format: "csv" });
    expect(await exportNow()).toMatchObject({
      source: { server: sandbox.server, topic: "px" },
      caveats: [expect.stringContaining("stale since")],
    });
    await call("table.show", { viewportId: "w", ...range, paused: false });
    expect((await exportNow()).caveats).toEqual([]);
  });
});

test("a view that is never answered says what it waits for, and can be stopped", async () => {
  const server = await scriptedServer({ sow: groups({}), sow_and_subscribe: () => {} });
  const { view, call } = await openView(server.uri, { topic: "px" }, { agreed: true });
  await expect.poll(() => view.status.waitingFor).toBe("the server to accept sow_and_subscribe on px");
  await call("view.stop", { viewId: "v" });
  expect(view.status).toMatchObject({ phase: { name: "stopped", isCut: true }, waitingFor: undefined });
});

test("a recent topic is remembered with its message type", async () => {
  const sandbox = await sandboxWith({ topics: [{ name: "fills", messageType: "fix", keys: ["/11"] }] });
  const { reaches, connection } = await openView(sandbox.uri, { topic: "fills", messageType: "fix" });
  await reaches("snapshot");
  expect(connection.latest().profile).toMatchObject({
    recentTopics: ["fills"],
    recentTypes: [{ topic: "fills", messageType: "fix" }],
  });
});
