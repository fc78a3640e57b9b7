import { spawn } from "node:child_process";
import { once } from "node:events";
import { get } from "node:https";
import { connect } from "node:net";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { connect as connectTls } from "node:tls";
import { expect, onTestFinished, test } from "vitest";
import { makeCertificates } from "../../../test/support/certificates.ts";
import { RawClient, rawSandbox } from "../../../test/support/raw-client.ts";
import { startSandbox } from "../../../test/support/sandbox.ts";
import { scratchFolder } from "../../../test/support/scratch-folder.ts";

const logon = { c: "logon", client_name: "app", mt: "json" };

test("checks the password and the challenge, and keeps a name from another user", async () => {
  const sandbox = await rawSandbox({ password: "p@ss", challenge: { prompt: "nonce", answer: "signed" } });
  const wrong = await sandbox.open();
  expect(await wrong.ask({ ...logon, pw: "guess" })).toMatchObject({ status: "failure", reason: "auth failure" });
  await wrong.closed;
  const as = async (user_id: string) => {
    const client = await sandbox.open();
    expect(await client.ask({ ...logon, user_id, pw: "p@ss" })).toMatchObject({ status: "retry", pw: "nonce" });
    return client.ask({ ...logon, user_id, pw: "signed" });
  };
  expect(await as("ops")).toMatchObject({ status: "success", s: "0", version: expect.stringContaining("not-amps") });
  expect(await as("other")).toMatchObject({ status: "failure", reason: "name in use" });
});

test("closes on a command before logon, an unknown command and bytes that are no frame", async () => {
  const folder = scratchFolder();
  const sandbox = await rawSandbox({ unixPath: join(folder, "socket") });
  const [early, unknown, http] = [await sandbox.open(), await sandbox.logon(), await sandbox.open()];
  expect(await early.ask({ c: "sow", t: "x" })).toMatchObject({ reason: "logon required" });
  unknown.send({ c: "ack" });
  http.socket.write("GET / HTTP/1.1\r\n\r\n");
  await Promise.all([early.closed, unknown.closed, http.closed]);
  const unix = new RawClient(connect(join(folder, "socket")));
  expect(await unix.ask({ ...logon, c: undefined, cmd: "logon" })).toMatchObject({ status: "success" });
});

test("serves TLS to a client with a certificate, and the admin interface over HTTPS", async () => {
  const { server, text } = makeCertificates(scratchFolder());
  const { port, uri, adminUrl } = await rawSandbox({
    tls: { ...server, ca: text("client.pem") },
    admin: { tls: server },
  });
  const open = (own = {}) => new RawClient(connectTls({ host: "127.0.0.1", port, ca: server.cert, ...own }));
  expect(uri).toMatch(/^tcps:/);
  expect(await open({ cert: text("client.pem"), key: text("client.key") }).ask(logon)).toMatchObject({
    status: "success",
  });
  await open().closed;
  const [reply] = await once(get(`${adminUrl}/amps.json`, { ca: server.cert, agent: false }), "response");
  expect(reply.resume().statusCode).toBe(200);
});

test("beats, and drops a client that stays silent", async () => {
  const client = await (await rawSandbox()).logon();
  await client.ask({ c: "heartbeat", o: "start,0.05" });
  await client.closed;
  expect(client.frames[0]).toMatchObject({ c: "heartbeat" });
});

test("cuts links at a command, and takes an address down and up", async () => {
  const sandbox = await rawSandbox();
  await sandbox.control("loadRows", { topic: "rows", count: 100 });
  for (const [when, left] of [
    ["before", 100],
    ["after", 99],
  ] as const) {
    await sandbox.control("cutAt", { command: "sow_delete", when });
    const client = await sandbox.logon();
    client.send({ c: "sow_delete", t: "rows", filter: "/id = 1", cid: "d", a: "processed,stats" });
    await client.closed;
    expect(client.frames).toEqual([]);
    expect(await sandbox.bodies("rows")).toHaveLength(left);
  }
  await sandbox.control("cutAt", { command: "sow", when: 1000 });
  const reader = await sandbox.logon("reader");
  reader.send({ c: "sow", t: "rows" });
  await reader.closed;
  expect(reader.frames.map(({ c }) => c)).toEqual(["group_begin", "sow", "sow", "sow"]);
  expect((await sandbox.commands()).at(-1)).toMatchObject({
    clientName: "reader",
    command: "sow",
    header: { t: "rows" },
  });

  const client = await sandbox.logon();
  await sandbox.control("setAddress", { address: "first", up: false });
  await client.closed;
  await expect(sandbox.open()).rejects.toMatchObject({ code: "ECONNREFUSED" });
  await sandbox.control("setAddress", { address: "first", up: true });
  expect(await (await sandbox.logon()).sow("rows")).toHaveLength(99);
});

test("disconnects a client that does not read, and says why on /AMPS/ClientStatus and in its log", async () => {
  const sandbox = await rawSandbox({ slowClientBytes: 100_000, logFolder: scratchFolder() });
  const [slow, monitor] = [await sandbox.logon("slow"), await sandbox.logon()];
  await slow.ask({ c: "subscribe", t: "flood" });
  await monitor.ask({ c: "subscribe", t: "/AMPS/ClientStatus", filter: "/ClientStatus/event = 'disconnect'" });
  slow.socket.pause();
  while (monitor.frames.length === 0) await sandbox.publish("flood", "x".repeat(500_000));
  expect(JSON.parse(monitor.frames[0].body).ClientStatus).toMatchObject({ client_name: "slow", reason: "slow client" });
  expect(readFileSync(sandbox.logFile, "utf8")).toMatch(
    /70-0011 client\[slow].*\n.*70-0004.*\n.*07-0013.*: slow client\.\n$/,
  );
});

test("names a port that is taken", async () => {
  const { port } = await rawSandbox();
  await expect(startSandbox({ port })).rejects.toThrow(`port ${port}: it is already in use`);
});

test("`ammeter sandbox` prints its address, and the server goes when that process is killed", async () => {
  const command = spawn(process.execPath, [
    join(import.meta.dirname, "../../../dist/cli.cjs"),
    "sandbox",
    "-port",
    "0",
  ]);
  onTestFinished(() => void command.kill());
  const [line] = await once(command.stdout, "data");
  expect(String(line)).toMatch(/^tcp:\/\/127\.0\.0\.1:\d+\/amps\/json\n$/);
  const client = new RawClient(connect(Number(new URL(String(line)).port), "127.0.0.1"));
  await client.ask(logon);
  expect((await client.sow("van_location")).length).toBeGreaterThan(30);
  command.kill("SIGKILL");
  await client.closed;
});
