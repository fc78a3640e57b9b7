import { createServer as createHttpServer } from "node:http";
import { createServer } from "node:net";
import { expect, test, vi } from "vitest";
import { connectClient } from "../../../test/support/client.ts";
import { closedPort, listen, scriptedServer } from "../../../test/support/scripted-server.ts";
import { Client } from "./client.ts";
import { ServerVersion } from "./server-version.ts";

const failure = (code: string, message: RegExp) => ({ code, message: expect.stringMatching(message) });

test("the logon carries the name, type and credentials, and its ack gives the version and name hash", async () => {
  const server = await scriptedServer({
    logon: (_, peer) =>
      peer.ack({ bookmark: "16045690984833335023|0|", reason: "authentication disabled", version: "5.3.5.100.1.abc" }),
  });
  const onWarning = vi.fn();
  const uri = `tcp://canary:p@ss/7@${server.server}/amps/nvfix?pretty=true&tcp_rcvbuf=1`;
  const client = await connectClient(uri, { name: "app", logonOptions: "ack_conflation=100ms", onWarning });
  expect(server.received).toMatchObject([
    {
      clientName: "app",
      messageType: "nvfix",
      userId: "canary",
      password: "p@ss/7",
      options: "ack_conflation=100ms,pretty",
    },
  ]);
  expect(client.nameHash).toBe("16045690984833335023");
  expect(client.serverVersion?.atLeast("5.3.5")).toBe(true);
  expect(client.uri).not.toContain("ss");
  expect(onWarning.mock.calls).toMatchObject([[failure("ignored-parameter", /tcp_rcvbuf/)]]);
  await expect(client.connect(uri)).rejects.toMatchObject({ code: "already-connected" });
});

test("versions compare by number", () => {
  const version = new ServerVersion("5.3.10.7.123456.9abc");
  expect(["5.3.9.999", "5.3.10.7", "5.3.10.8", "10"].map((other) => version.compare(other))).toEqual([1, 0, -1, -1]);
});

test.each(["password", "reason"])("a challenge in the %s field is answered under the same id", async (field) => {
  const server = await scriptedServer({
    logon: ({ password }, peer) => peer.ack(password === "signed nonce" ? {} : { status: "retry", [field]: "nonce" }),
  });
  const completed = vi.fn();
  await connectClient(`tcp://ops:pw@${server.server}`, {
    authenticator: {
      authenticate: async (user, pw) => `${user}/${pw}`,
      retry: (_, token) => `signed ${token}`,
      completed,
    },
  });
  expect(server.received.map(({ commandId, password }) => [commandId, password])).toEqual([
    ["0", "ops/pw"],
    ["0", "signed nonce"],
  ]);
  expect(completed).toHaveBeenCalledOnce();
});

test.each([
  ["a refusal", { status: "failure", reason: "auth failure" }, failure("authentication", /logon: auth failure/)],
  ["a name in use", { status: "failure", reason: "name in use" }, failure("name-in-use", /name in use/)],
  ["endless challenges", { status: "retry" }, failure("authentication", /after 3 answers/)],
])("%s fails the logon", async (_name, ack, expected) => {
  const server = await scriptedServer({ logon: (_, peer) => peer.ack(ack) });
  await expect(connectClient(server.uri)).rejects.toMatchObject(expected);
});

test("a refusal is reported even when the close follows in the same packet", async () => {
  const server = await scriptedServer({
    logon: (_, peer) => {
      peer.ack({ status: "failure", reason: "auth failure" });
      peer.socket.end();
    },
  });
  await expect(connectClient(server.uri)).rejects.toMatchObject({ reason: "auth failure" });
});

test("each kind of wrong port has its own message", async () => {
  const answering = (bytes: Buffer) => listen(createServer((socket) => socket.write(bytes)));
  const cases = [
    [await closedPort(), failure("connection-refused", /Nothing is listening/)],
    [await listen(createHttpServer()), failure("frame-too-large", /speaks HTTP/)],
    [await answering(Buffer.from("ffffffff", "hex")), failure("frame-too-large", /4\.0 GB/)],
    [
      await scriptedServer({ logon: (_, peer) => peer.socket.destroy() }),
      failure("disconnected", /during the logon.*password/),
    ],
  ] as const;
  for (const [{ uri }, expected] of cases) await expect(connectClient(uri)).rejects.toMatchObject(expected);
  const silent = await scriptedServer({ logon: () => {} });
  await expect(connectClient(silent.uri, { logonTimeoutMs: 200 })).rejects.toMatchObject({ code: "timed-out" });
});

test("closing gives up a connection in progress, and the client can connect again", async () => {
  const server = await scriptedServer({ logon: (_, peer) => peer.index > 0 && peer.ack() });
  const client = new Client();
  const outcome = client.connect(server.uri).catch((error) => error.code);
  await expect.poll(() => server.received.length).toBe(1);
  void client.close();
  expect(client.state).toBe("shutdown");
  await client.connect(server.uri);
  expect(await outcome).toBe("closed");
  await client.flush();
  await client.close();
});

test("heartbeats go on a timer, and silence is a lost link", async () => {
  let isAlive = true;
  const server = await scriptedServer({ heartbeat: (_, peer) => isAlive && peer.send({ command: "heartbeat" }) });
  const client = await connectClient(server.uri, { heartbeatSeconds: 0.1, heartbeatTimeoutSeconds: 0.5 });
  const stream = client.subscribe("t");
  await expect.poll(() => server.commands("heartbeat").length).toBeGreaterThan(2);
  isAlive = false;
  await expect(stream.next()).rejects.toMatchObject(failure("disconnected", /not even a heartbeat/));
  expect(server.commands("heartbeat").slice(0, 2)).toMatchObject([{ options: "start,1" }, { options: "beat" }]);
  // A server that answers each beat must not set off a flood.
  expect(server.commands("heartbeat").length).toBeLessThan(100);
});

test("the transport filter sees, and may change, the bytes of both directions", async () => {
  const server = await scriptedServer();
  const seen = { "client-to-server": "", "server-to-client": "" };
  const close = vi.fn();
  const open = vi.fn(() => ({
    close,
    data(direction: keyof typeof seen, bytes: Uint8Array) {
      const view = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
      seen[direction] += view.toString("latin1");
      if (view.includes("cat")) view.write("dog", view.indexOf("cat"));
    },
  }));
  const client = await connectClient(server.uri, { transportFilter: { open } });
  await client.publish("t", "cat");
  await client.close();
  expect(seen["client-to-server"]).toMatch(/^\0\0\0.\{"c":"logon".*\}cat$/s);
  expect(seen["server-to-client"]).toContain('"status":"success"');
  expect(server.commands("publish")[0].data).toBe("dog");
  expect(open.mock.calls).toMatchObject([[{ server: { address: "127.0.0.1" } }]]);
  expect(close.mock.calls).toEqual([["client-to-server", undefined]]);
});
