import { connect } from "node:net";
import { expect, onTestFinished, test } from "vitest";
import { encodeFrame } from "../../../amps/wire/index.ts";
import { decodeBody } from "../../../../shared/message-types/index.ts";
import { startEngine } from "../../../../test/support/engine.ts";
import { timeCell } from "../../table/message.ts";
import { Table } from "../../table/table.ts";
import { judge } from "./verdict.ts";

const version = (json) => ({ tree: decodeBody("json", Buffer.from(json)).tree });
const [open, filled] = [version('{"status":"open"}'), version('{"status":"filled"}')];
const filter = "/status = 'open'";

test.each([
  ["shown", /passes its filter/, { current: open, history: [] }, { filter, options: "" }],
  ["shown", /conflated \(5s\)/, { current: open, history: [] }, { options: "conflation=5s" }],
  ["missing", /told to remove/, { current: filled, history: [open] }, { filter, options: "select=[-/,+/a],oof" }],
  ["stale", /lacks oof/, { current: filled, history: [open] }, { filter, options: "select=[-/,+/a,oof]" }],
  ["may be stale", /If the record ever passed/, { current: filled, history: [] }, { filter, options: "" }],
  ["stale", /does not hold this record.*lacks oof/, { history: [open] }, { options: "" }],
  ["stale", /bookmark subscription never/, { history: [open] }, { options: "oof", bookmark: "0" }],
  [
    "missing",
    /^The record fails its entitlement filter\.$/,
    { current: filled, history: [open] },
    { entitlementFilter: filter },
  ],
  ["cannot tell", /cannot run this filter/, { current: open, history: [] }, { filter: "IN_HOUSE(/status)" }],
  ["cannot tell", /cannot decode/, { current: { tree: undefined }, history: [] }, { filter }],
  ["cannot tell", /reads CORRELATION_ID\(\)/, { current: open, history: [] }, { filter: "CORRELATION_ID() = 'a'" }],
  ["cannot tell", /the clock/, { current: open, history: [] }, { filter: "UNIX_TIMESTAMP() < 5" }],
  ["missing", /nothing shows that the client ever had it/, { history: [] }, { options: "" }],
])("%s: %s", (outcome, reason, record, subscription) => {
  const verdict = judge(record, subscription);
  expect(verdict.outcome).toBe(outcome);
  expect(verdict.reasons.map(({ text }) => text).join(" ")).toMatch(reason);
});

test("a client that connected after the change is not stale", () => {
  const at = (subject, hour) => ({ ...subject, facts: { lastUpdated: Date.UTC(2026, 0, 1, hour) * 1000 } });
  const outcomes = (record, subscription = {}) =>
    ["00", "02", "04"].map(
      (hour) =>
        judge(record, { filter, options: "", ...subscription }, { connectTime: `20260101T${hour}0000Z` }).outcome,
    );
  const changed = { current: at(filled, 5), history: [at(open, 1), at(filled, 3), at(filled, 5)] };
  expect(outcomes(changed)).toEqual(["stale", "stale", "missing"]);
  expect(outcomes(changed, { bookmark: "0" })).toEqual(["stale", "stale", "stale"]);
  expect(outcomes({ current: at(filled, 3), history: [] })).toEqual(["may be stale", "may be stale", "missing"]);
  expect(outcomes({ history: [at(open, 1)] })).toEqual(["stale", "may be stale", "may be stale"]);
  const deletedBy = at(open, 3).facts.lastUpdated;
  expect(outcomes({ history: [at(open, 1)], deletedBy })).toEqual(["stale", "may be stale", "missing"]);
  expect(outcomes({ history: [at(open, 1), at(open, 5)], deletedBy })).toEqual(["stale", "stale", "stale"]);
});

const topics = [
  { name: "orders.eu", keys: ["/id"], logged: true },
  { name: "orders-eu", keys: ["/id"], logged: true },
  { name: "quotes", keys: ["/id"] },
];
const texts = (versions) => versions.map(({ body }) => Buffer.from(body).toString());

test("a record is followed by its exact key, on its own topic, through a deletion", async () => {
  const { sandbox, call, connectionId } = await startEngine({ topics });
  const bodies = ['{"id":9007199254740993,"v":1}', '{"id":9007199254740993,"v":2}'];
  await sandbox.publish("orders.eu", ...bodies, '{"id":9007199254740992,"v":3}');
  await sandbox.publish("orders-eu", '{"id":9007199254740993,"v":2}');
  const explain = (query) =>
    call("explain.record", { connectionId, topic: "orders.eu", messageType: "json", ...query });

  const found = await explain({ locator: "/v = 2" });
  expect([found.locator, texts(found.history)]).toEqual(["/id = 9007199254740993", bodies]);

  const recent = await explain({ locator: "/v = 2", ownFilter: "LAST_UPDATED() > 1000" });
  expect(recent.ownVerdict.outcome).toBe("shown");

  await sandbox.control("remove", { topic: "orders.eu", filter: "/v = 2" });
  const deleted = await explain({ locator: found.locator });
  expect([deleted.record, texts(deleted.history)]).toEqual([undefined, bodies]);
  await expect(explain({ locator: "/v = " })).rejects.toMatchObject({ reason: expect.stringContaining("bad filter") });
});

test("a removed row dates its deletion, so a client that came later is missing the row, not stale", async () => {
  const { sandbox, call, engine, connectionId } = await startEngine({ topics, admin: { intervalMs: 20 } });
  await sandbox.publish("orders.eu", { id: 1 });
  await sandbox.control("remove", { topic: "orders.eu", filter: "/id = 1" });
  const removed = new Table({ messageType: "json", keyed: false });
  const meta = { reason: "deleted", time: timeCell(Date.now() * 1000) };
  const key = removed.put({ topic: "orders.eu", body: Buffer.from('{"id":1}'), meta });
  const tableId = engine.tables.add(removed, new AbortController().signal);
  const record = await call("explain.locate", { connectionId, tableId, key });

  // A client that comes within a sample of the deletion cannot be placed, so each try brings a later one.
  let count = 0;
  const outcomeOfNewClient = async (query = {}) => {
    const clientName = `late-${count++}`;
    const socket = connect(sandbox.port, "127.0.0.1").on("error", () => {});
    onTestFinished(() => void socket.destroy());
    socket.write(encodeFrame({ command: "logon", clientName, messageType: "json" }));
    socket.write(encodeFrame({ command: "subscribe", topic: "orders.eu", subId: "1" }));
    const { clients } = await call("explain.record", { connectionId, messageType: "json", ...record, ...query });
    return clients.find(({ name }) => name === clientName)?.verdicts[0]?.outcome;
  };
  await expect.poll(outcomeOfNewClient, { timeout: 10_000 }).toBe("missing");
  await expect.poll(() => outcomeOfNewClient({ locator: "/id < 2" }), { timeout: 10_000 }).toBe("may be stale");
});

test.each([true, false])("a topic that is not logged says so (admin: %s)", async (admin) => {
  const { sandbox, call, connectionId } = await startEngine({ topics }, { admin });
  await sandbox.publish("quotes", { id: 1, px: 5 });
  const query = {
    connectionId,
    topic: "quotes",
    messageType: "json",
    locator: "/id = 1",
    ownFilter: "/id = 1 AND /px > 9",
  };
  expect(await call("explain.record", query)).toMatchObject({
    history: [],
    historyNote: expect.stringMatching(/not in the transaction log|may not be logged/),
    ownVerdict: { outcome: "missing", reasons: [{ clauses: [{ text: "/px > 9", values: "/px is 5" }] }] },
  });
});
