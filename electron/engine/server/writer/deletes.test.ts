import { expect, onTestFinished, test } from "vitest";
import { scriptedServer, type Peer } from "../../../../test/support/scripted-server.ts";
import { Client } from "../../../amps/client/client.ts";
import { sendDelete, type DeleteOptions } from "./deletes.ts";
import { AT_ONCE, WriteLink } from "./write-link.ts";

/** What a server does after it has accepted a delete, and what that must be taken to mean. */
const cases: [string, DeleteOptions, (peer: Peer) => void, object][] = [
  [
    "counts it only as a match",
    {},
    ({ ack }) => ack({ ackType: "stats", matches: 1 }),
    { status: "confirmed", count: 1 },
  ],
  [
    "matches it but deletes nothing",
    {},
    ({ ack }) => ack({ ackType: "stats", matches: 1, recordsDeleted: 0 }),
    { status: "refused" },
  ],
  [
    "matches a returned message",
    { option: "cancel" },
    ({ ack }) => ack({ ackType: "stats", matches: 1, recordsDeleted: 0 }),
    { status: "confirmed" },
  ],
  [
    "never gives a count",
    { timeoutMs: 1000 },
    () => {},
    { status: "confirmed", detail: expect.stringMatching(/no count/) },
  ],
  [
    "gives its count after the client's usual grace",
    {},
    ({ ack }) => setTimeout(() => ack({ ackType: "stats", recordsDeleted: 1 }), 3200),
    { status: "confirmed", count: 1 },
  ],
  ["closes before its count", {}, ({ socket }) => socket.end(), { status: "unknown" }],
];

test.each(cases)("a server that %s", async (_name, options, reply, outcome) => {
  const server = await scriptedServer({
    sow_delete: (_command, peer) => {
      peer.ack();
      reply(peer);
    },
  });
  const client = new Client();
  onTestFinished(() => client.close());
  await client.connect(server.uri);
  const open = async () => ({ client, messageType: "json" });
  const host = { readOnly: false, server: server.server, isCurrent: () => true, open };
  const link = await WriteLink.open(host, AT_ONCE, { purpose: "test" });
  expect(await sendDelete(link, { topic: "jobs" }, { bookmarks: ["7|1|"] }, { expected: 1, ...options })).toMatchObject(
    outcome,
  );
});

test.each([
  ["has patterns switched off", (topic) => topic === "a.b", "confirmed", ["^a[.]b$", "a.b"]],
  ["has only a topic that it matches", (topic) => new RegExp(topic).test("a-b"), "refused", ["^a[.]b$"]],
])("a dotted name, on a server that %s", async (_what, isKnown, status, sent) => {
  const answer = ({ topic }, peer) => {
    if (!isKnown(topic)) return peer.ack({ status: "failure", reason: "invalid topic" });
    peer.ack({ ackType: "stats", recordsDeleted: 1 });
    peer.ack({ ackType: "completed" });
  };
  const server = await scriptedServer({ sow: answer, sow_delete: answer });
  const client = new Client({ reconnect: false });
  onTestFinished(() => client.close());
  await client.connect([server.uri]);
  const host = { readOnly: false, server: server.server, open: async () => ({ client, messageType: "json" }) };
  const link = await WriteLink.open(host, AT_ONCE, { purpose: "test" });
  expect(await sendDelete(link, { topic: "a.b" }, { sowKeys: ["1"] })).toMatchObject({ status });
  expect(server.commands("sow_delete").map(({ topic }) => topic)).toEqual(sent);
});
