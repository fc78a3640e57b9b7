import { X509Certificate } from "node:crypto";
import { existsSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { bareEngine } from "../../../../test/support/bare-engine.ts";
import { makeCertificates } from "../../../../test/support/certificates.ts";
import { startSandbox } from "../../../../test/support/sandbox.ts";
import { scratchFolder } from "../../../../test/support/scratch-folder.ts";
import { closedPort, listen, scriptedServer } from "../../../../test/support/scripted-server.ts";
import { linksOf } from "../link/links.ts";

async function sandboxWith(options) {
  const sandbox = await startSandbox(options);
  onTestFinished(() => sandbox.stop());
  return sandbox;
}

async function settled(connection, status) {
  await expect.poll(() => connection.latest()?.link.status).toBe(status);
  return connection.latest().link.failure;
}

test("a wrong password is tried once, and the right one then logs on", async () => {
  const sandbox = await sandboxWith({ user: "ops", password: "right" });
  const { connect, call } = bareEngine();
  const connection = await connect(sandbox.uri, { user: "ops" }, { password: "wrong" });
  expect(await settled(connection, "failed")).toMatchObject({ code: "authentication", reason: "auth failure" });
  expect(await sandbox.commands()).toHaveLength(1);
  await call("connection.retry", { id: connection.id, secrets: { password: "right" } });
  await settled(connection, "connected");
});

test("a password that has changed is tried once, however many views are open", async () => {
  let isRefusing = false;
  const server = await scriptedServer({
    logon: (_command, peer) => peer.ack(isRefusing ? { status: "failure", reason: "auth failure" } : {}),
  });
  const { connect, engine } = bareEngine();
  const connection = await connect(server.uri, { user: "ops" }, { password: "old" });
  await settled(connection, "connected");
  const others = await Promise.all([1, 2, 3].map(() => linksOf(engine.connections.get(connection.id)).open()));
  isRefusing = true;
  server.dropLinks();
  await settled(connection, "failed");
  await expect.poll(() => others.map(({ state }) => state)).toEqual(["shutdown", "shutdown", "shutdown"]);
  expect(server.commands("logon")).toHaveLength(5);
});

test("a server that only closes on a logon is not tried for ever, and a password is asked for", async () => {
  const server = await scriptedServer({ logon: (_command, peer) => peer.socket.destroy() });
  expect(
    (await settled(await bareEngine().connect(server.uri, { user: "ops", needsPassword: false }), "failed")).code,
  ).toBe("password-needed");
  expect(server.commands("logon")).toHaveLength(2);
});

test("a server that is still starting is waited for, when no account could be locked", async () => {
  const server = await scriptedServer({
    logon: (_command, peer) => (peer.index < 3 ? peer.socket.destroy() : peer.ack()),
  });
  await settled(await bareEngine().connect(server.uri), "connected");
  expect(server.commands("logon")).toHaveLength(4);
});

test("a refused connection is retried, and a port that is not AMPS is passed over", async () => {
  const { connect } = bareEngine();
  const web = await listen(createServer());
  const sandbox = await sandboxWith({});
  expect((await settled(await connect((await closedPort()).uri), "reconnecting")).message).toContain("refused");
  expect((await settled(await connect(web.uri), "failed")).message).toContain("HTTP");
  const failedOver = await connect([web.uri, sandbox.uri]);
  await settled(failedOver, "connected");
  expect(failedOver.latest().address).toBe(sandbox.server);
});

test("one profile opened twice gives two connections that both stay up, here on a unix socket", async () => {
  const sandbox = await sandboxWith({ unixPath: join(scratchFolder(), "amps.sock"), logged: ["any"] });
  const { connect, watch } = bareEngine();
  const first = await connect(sandbox.unixUri);
  await settled(first, "connected");
  const second = watch("connection.open", { id: "second", profileId: first.profile.id, readOnly: false });
  await settled(second, "connected");
  const names = (await sandbox.control("state")).links.map(({ clientName }) => clientName);
  expect(names).toEqual([first.latest().clientName, second.latest().clientName]);
  expect(first.latest().generation).toBe(1);
});

test("TLS takes certificate files as people save them, and asks for a missing passphrase", async () => {
  const { path, text, server } = makeCertificates(scratchFolder());
  const sandbox = await sandboxWith({ tls: { ...server, ca: text("client.pem") } });
  writeFileSync(path("ca.der"), new X509Certificate(server.cert).raw);
  writeFileSync(path("ca.txt"), `\uFEFF  ${server.cert.replaceAll("\n", " \r\n  ")}`, "utf16le");
  const { connect, call } = bareEngine();
  for (const caFile of ["server.pem", "ca.der", "ca.txt"].map(path)) {
    await settled(
      await connect(sandbox.uri, { tls: { caFile, pfxFile: path("client.p12") } }, { passphrase: "open" }),
      "connected",
    );
  }
  const locked = await connect(sandbox.uri, {
    tls: { caFile: path("server.pem"), certFile: path("client.pem"), keyFile: path("locked.key") },
  });
  expect((await settled(locked, "failed")).code).toBe("passphrase-needed");
  await call("connection.retry", { id: locked.id, secrets: { passphrase: "open" } });
  await settled(locked, "connected");
  expect((await settled(await connect(sandbox.uri), "failed")).message).toContain("not signed by an authority");
  expect(
    (await settled(await connect(sandbox.uri, { tls: { caFile: path("gone.pem") } }), "failed")).message,
  ).toContain("gone.pem");
});

test("a credential program answers a challenge, without a shell, and only once approved", async () => {
  const folder = scratchFolder();
  const [script, mark] = [join(folder, "token.cjs"), join(folder, "ran")];
  writeFileSync(
    script,
    `const fs = require("node:fs");
     fs.writeFileSync(${JSON.stringify(mark)}, "");
     console.log([process.env.AMMETER_AUTH_STEP, process.env.AMMETER_AUTH_USER, process.argv[2], fs.readFileSync(0)].join("|"));`,
  );
  const sandbox = await sandboxWith({ challenge: { prompt: "nonce", answer: "retry|ops|$HOME; *|nonce" } });
  const { connect, call } = bareEngine();
  const credentialProgram = { command: process.execPath, args: [script, "$HOME; *"], approved: false };
  const connection = await connect(sandbox.uri, { user: "ops", credentialProgram });
  expect((await settled(connection, "failed")).message).toContain("has not been approved");
  expect(existsSync(mark)).toBe(false);
  await call("profile.save", {
    profile: { ...connection.profile, credentialProgram: { ...credentialProgram, approved: true } },
  });
  await settled(connection, "connected");
});

test("a test of the connection names the step that fails", async () => {
  const { path, server } = makeCertificates(scratchFolder());
  const sandbox = await sandboxWith({ tls: server, password: "right" });
  const { call } = bareEngine();
  const steps = async (uri, fields = {}, password = "right", adminUrl = "") => {
    const profile = { id: "p", name: "", user: "ops", addresses: [{ uri, adminUrl }], ...fields };
    return (await call("connection.test", { profile, secrets: { password } })).map(({ step, ok }) =>
      ok ? step : `${step}!`,
    );
  };
  const trusting = { tls: { caFile: path("server.pem") } };
  expect(await steps("ws://127.0.0.1:9/amps/json")).toEqual(["Address!"]);
  expect(await steps((await closedPort()).uri)).toEqual(["Connect!"]);
  expect(await steps(sandbox.uri)).toEqual(["TLS!"]);
  expect(await steps(sandbox.uri, trusting, "wrong")).toEqual(["Connect", "TLS", "Logon!"]);
  expect(await steps(sandbox.uri, trusting, "right", sandbox.adminUrl)).toEqual([
    "Connect",
    "TLS",
    "Logon",
    "Admin interface",
  ]);
});

test("a password that is changed in a connected profile is the one that is sent from then on", async () => {
  const server = await scriptedServer();
  const { connect, call } = bareEngine();
  const connection = await connect(server.uri, { user: "ops" }, { password: "old" });
  await settled(connection, "connected");
  await call("profile.save", { profile: connection.profile, secrets: { password: "new" } });
  await expect.poll(() => server.commands("logon").map(({ password }) => password)).toEqual(["old", "new"]);
});

test("a logon without a password waits for leave, is tried at one address, and at the next start not at all", async () => {
  const refusing = { logon: (_command, peer) => peer.ack({ status: "failure", reason: "auth failure" }) };
  const servers = [await scriptedServer(refusing), await scriptedServer(refusing)];
  const first = bareEngine();
  const uris = servers.map(({ uri }) => uri);
  const connection = await first.connect(uris, { user: "ops" });
  expect(await settled(connection, "failed")).toMatchObject({ code: "password-needed" });
  expect(servers.flatMap(({ received }) => received)).toEqual([]);
  await first.call("connection.retry", { id: connection.id, withoutPassword: true });
  await expect.poll(() => connection.latest().link.failure?.code).toBe("authentication");
  const { watch } = bareEngine({ home: first.engine.home });
  const reopened = watch("connection.open", { id: "again", profileId: connection.profile.id, readOnly: false });
  expect(await settled(reopened, "failed")).toMatchObject({ code: "password-needed" });
  expect(servers.flatMap(({ received }) => received)).toHaveLength(1);
});

test("an address with no message type reaches a port of one fixed type", async () => {
  const server = await scriptedServer({
    logon: ({ messageType }, peer) =>
      peer.ack(messageType ? { status: "failure", reason: "invalid message type" } : {}),
  });
  const connection = await bareEngine().connect(`tcp://${server.server}/amps`);
  await settled(connection, "connected");
  expect(server.commands("logon").map(({ messageType }) => messageType)).toEqual(["json", undefined]);
  expect(connection.latest().warnings).toEqual([expect.stringContaining("Give the type in the profile")]);
});

test("leave to connect without a password is remembered, for that user alone", async () => {
  const server = await scriptedServer();
  const first = bareEngine();
  const connection = await first.connect(server.uri, { user: "ops" });
  await settled(connection, "failed");
  await first.call("connection.retry", { id: connection.id, withoutPassword: true });
  await settled(connection, "connected");
  const { watch, call } = bareEngine({ home: first.engine.home });
  const reopened = watch("connection.open", { id: "again", profileId: connection.profile.id, readOnly: false });
  await settled(reopened, "connected");
  await call("profile.save", { profile: { ...reopened.latest().profile, user: "other" } });
  expect(await settled(reopened, "failed")).toMatchObject({ code: "password-needed" });
  expect(server.commands("logon")).toHaveLength(2);
});
