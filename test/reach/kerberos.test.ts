import { copyFileSync, readFileSync, writeFileSync } from "node:fs";
import { execFile } from "node:child_process";
import { join } from "node:path";
import { promisify } from "node:util";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { kerberosAuthenticator } from "../../electron/amps/index.ts";
import { Admin } from "../../electron/engine/server/admin/admin.ts";
import { adminPrincipal } from "../../electron/engine/server/admin/negotiate.ts";
import { readInstance } from "../../electron/engine/server/admin/statistics.ts";
import { instanceReply, startAdminServer } from "../support/admin-server.ts";
import { cliPath, runCli, scratchFolder } from "../support/cli.ts";
import { connectClient } from "../support/client.ts";
import { startEngine } from "../support/engine.ts";
import { REALM, startKdc } from "../support/kdc.ts";
import { type Sandbox, startSandbox } from "../support/sandbox.ts";
import { hasServerPrograms } from "../support/server-programs.ts";
import { testSteps } from "../support/test-steps.ts";
import { liveView } from "../support/live-view.ts";

const topics = [{ name: "px", keys: ["/id"] }];

describe.runIf(hasServerPrograms)("with a real MIT KDC", () => {
  let kdc: Awaited<ReturnType<typeof startKdc>>;
  let sandbox: Sandbox;
  beforeAll(async () => {
    kdc = await startKdc();
    Object.assign(process.env, kdc.env, { KRB5CCNAME: kdc.kinit() });
    sandbox = await startSandbox({ topics, kerberos: { keytab: kdc.keytab } });
    await sandbox.publish("px", { id: 1 });
  });
  afterAll(() => Promise.all([kdc?.stop(), sandbox?.stop()]));
  const run = (args: string[], env = {}) =>
    runCli(args, { env: { ...kdc.env, KRB5CCNAME: process.env.KRB5CCNAME, ...env } });
  const ping = (spn: string, env = {}) => run(["ping", "-server", sandbox.server, "-kerberos", spn], env);
  const tokens = async () => (await sandbox.commands()).flatMap(({ header }) => header.pw ?? []);

  test("every link logs on with a token of its own, also after a failover, and no password is asked for", async () => {
    const app = await startEngine(
      { topics, kerberos: { keytab: kdc.keytab } },
      { kerberos: "AMPS/localhost", user: "ops" },
    );
    await app.sandbox.publish("px", { id: 1 });
    const views = await Promise.all(["a", "b", "c"].map((id) => liveView(app, "px", id)));
    await app.failOver();
    await expect.poll(() => views.map(({ value }) => value.phase.name)).toEqual(["live", "live", "live"]);
    const clients = await app.connection.requireAdmin().bytes({ kind: "section", section: "clients" });
    expect(clients.toString()).toContain(`"authenticated_id":"ops@${REALM}"`);
  });

  test("the sandbox refuses no token, a replayed one, and one for another service", async () => {
    await connectClient(`tcp://localhost:${sandbox.port}/amps/json`, { authenticator: kerberosAuthenticator("AMPS") });
    const used = (await tokens()).at(-1);
    for (const authenticator of [undefined, { authenticate: () => used }, kerberosAuthenticator("AMPS/other")])
      await expect(connectClient(sandbox.uri, { authenticator })).rejects.toMatchObject({ code: "authentication" });
  });

  test("no token reaches a trace or the output", async () => {
    const trace = join(scratchFolder(), "trace.pcapng");
    const flags = ["-server", sandbox.server, "-admin", sandbox.adminUrl, "-kerberos", `AMPS/localhost@${REALM}`];
    const doctor = await run(["doctor", ...flags, "-trace", trace]);
    expect(doctor).toMatchObject({ code: 0, stdout: expect.stringMatching(/^held +kerberos .*^held +negotiate /ms) });
    const token = (await tokens()).at(-1);
    const written = readFileSync(trace, "latin1") + doctor.stdout + doctor.stderr;
    expect(written).toContain(`"pw":"${"*".repeat(500)}`);
    for (const piece of token.match(/\w{16}/g)) expect(written).not.toContain(piece);
  });

  test("each fault of Kerberos has its own message, for the logon and for the admin interface", async () => {
    const cases = [
      ["localhost", { KRB5CCNAME: kdc.env.KRB5CCNAME }, "You have no Kerberos ticket. Run kinit"],
      ["localhost", { KRB5CCNAME: kdc.kinit({ lifetime: "1h", aheadSeconds: 7200 }) }, "ticket has expired. Run kinit"],
      ["localhost", { KRB5CCNAME: kdc.kinit({ aheadSeconds: 3600 }) }, "clock skew"],
      ["nowhere", {}, /does not know the service \w+\/nowhere/],
      ["localhost", { AMMETER_GSSAPI_LIBRARY: "/missing/libgssapi.so" }, "Install libgssapi-krb5-2"],
    ] as const;
    for (const [host, env, message] of cases) {
      const admin = run(["topics", "-admin", sandbox.adminUrl, "-kerberos-admin", `HTTP/${host}`], env);
      for (const result of await Promise.all([ping(`AMPS/${host}`, env), admin]))
        expect(result).toMatchObject({ code: 1, stderr: expect.stringMatching(message) });
    }
  });

  test("with no default realm, the ticket's own is used, and a missing ticket is still named", async () => {
    const KRB5_CONFIG = join(scratchFolder(), "krb5.conf");
    writeFileSync(KRB5_CONFIG, readFileSync(kdc.env.KRB5_CONFIG, "utf8").replace(/default_realm.*/, ""));
    expect(await ping("AMPS/localhost", { KRB5_CONFIG })).toMatchObject({ code: 0 });
    expect(
      await run(["topics", "-admin", sandbox.adminUrl, "-kerberos", "AMPS/localhost"], { KRB5_CONFIG }),
    ).toMatchObject({ code: 0 });
    expect((await ping("AMPS/localhost", { ...kdc.env, KRB5_CONFIG })).stderr).toContain("You have no Kerberos ticket");
  });

  test("Test connection names the step", async () => {
    const addresses = [{ uri: sandbox.uri, adminUrl: sandbox.adminUrl }];
    const steps = async (settings: object) => (await testSteps({ addresses, ...settings })).steps;
    expect(await steps({ kerberos: "AMPS@localhost" })).toEqual([
      "Kerberos",
      "Connect",
      "Logon",
      "Negotiate",
      "Admin interface",
    ]);
    expect(await steps({ kerberos: "AMPS/nowhere" })).toEqual(["Kerberos failed"]);
    expect(await testSteps({ addresses, kerberos: "AMPS/other" })).toEqual({
      steps: ["Kerberos", "Connect", "Logon failed", "Negotiate failed"],
      text: expect.stringContaining("refused the Kerberos ticket for HTTP/other"),
    });
    expect((await testSteps({ addresses })).text).toContain("Give its Kerberos service");
  });

  test("Negotiate keeps the session's cookie, and signs in again when that has run out", async () => {
    const seen: string[] = [];
    let session = "id=1";
    const server = await startAdminServer(({ headers: { authorization, cookie } }, response) => {
      seen.push(authorization?.slice(0, 9) ?? cookie ?? "nothing");
      if (!authorization && cookie !== session)
        return response.writeHead(401, { "WWW-Authenticate": "Negotiate" }).end();
      response.setHeader("Set-Cookie", `${session}; Path=/`).end(instanceReply({ name: "east" }));
    });
    const admin = new Admin({ url: server.url, principal: "HTTP/localhost" });
    await readInstance(admin);
    await readInstance(admin);
    session = "id=2";
    await readInstance(admin);
    await readInstance(admin);
    expect(seen).toEqual(["nothing", "Negotiate", "id=1", "id=1", "Negotiate", "id=2"]);
  });

  test("without koffi all else works, and Kerberos says what to install", async () => {
    const plain = await startSandbox();
    onTestFinished(() => plain.stop());
    const alone = join(scratchFolder(), "cli.cjs");
    copyFileSync(cliPath, alone);
    const env = { ...kdc.env, AMMETER_HOME: scratchFolder() };
    const pingAlone = (...flags: string[]) =>
      promisify(execFile)(process.execPath, [alone, "ping", "-server", plain.server, ...flags], { env });
    await pingAlone();
    await expect(pingAlone("-kerberos", "AMPS")).rejects.toThrow("needs the optional package koffi");
  });
});

test.each([
  ["http://amps1.bank.test:8085", {}, undefined],
  ["http://AMPS2.bank.test:8085/x", { kerberos: "AMPS/amps1.bank.test@PROD" }, "HTTP/amps2.bank.test@PROD"],
  ["http://127.0.0.1:8085", { kerberos: "AMPS/amps1" }, "HTTP/amps1"],
  ["http://alias:8085", { kerberos: "HTTP/real" }, "HTTP/real"],
  ["http://alias:8085", { kerberos: "AMPS", adminKerberos: "WEB/real" }, "WEB/real"],
  ["http://amps1:8085", { adminKerberos: "HTTP" }, "HTTP/amps1"],
])("the admin service of %s with %j is %s", (url, settings, principal) => {
  expect(adminPrincipal(url, settings)).toBe(principal);
});
