import { execFileSync, spawn } from "node:child_process";
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { SshRoute } from "../../electron/amps/index.ts";
import { readInstance } from "../../electron/engine/server/admin/statistics.ts";
import { ProfileEndpoint } from "../../electron/engine/server/connection/endpoint.ts";
import { profileSchema } from "../../shared/contract/profile.ts";
import { bareEngine } from "../support/bare-engine.ts";
import { makeCertificates } from "../support/certificates.ts";
import { runCli, scratchFolder, startCli } from "../support/cli.ts";
import { connectClient } from "../support/client.ts";
import { startEngine } from "../support/engine.ts";
import { type Sandbox, startSandbox } from "../support/sandbox.ts";
import { freePort, hasServerPrograms } from "../support/server-programs.ts";
import { startSshServer } from "../support/ssh-server.ts";
import { testSteps } from "../support/test-steps.ts";
import { liveView } from "../support/live-view.ts";

const topics = [{ name: "px", keys: ["/id"] }];

function processesNaming(text: string) {
  const commandOf = (pid: string) => {
    try {
      return readFileSync(`/proc/${pid}/cmdline`, "utf8");
    } catch {
      return "";
    }
  };
  return readdirSync("/proc").filter((pid) => /^\d+$/.test(pid) && commandOf(pid).includes(text));
}

describe.runIf(hasServerPrograms)("through a real OpenSSH server", () => {
  let sshd: Awaited<ReturnType<typeof startSshServer>>;
  let sandbox: Sandbox;
  beforeAll(async () => {
    [sshd, sandbox] = await Promise.all([startSshServer(), startSandbox({ topics })]);
    await sandbox.publish("px", { id: 1 });
  });
  afterAll(() => Promise.all([sshd?.stop(), sandbox?.stop()]));
  const through = (file = sshd.config(), ssh = "jump") => ({ ssh, sshConfig: { file, approved: true } });
  const flags = (file = sshd.config(), ssh = "jump") => ["-ssh", ssh, "-ssh-config", file];
  const addresses = () => [{ uri: sandbox.uri, adminUrl: sandbox.adminUrl }];

  test("twenty views, the admin interface and a tap share one logon, and a cut tunnel is mended", async () => {
    const before = sshd.logons();
    const app = await startEngine({ topics }, through());
    await app.sandbox.publish("px", { id: 1, px: 1 }, { id: 2, px: 1 });
    const views = await Promise.all(Array.from({ length: 20 }, (_, index) => liveView(app, "px", `view-${index}`)));
    const tap = await app.call("trace.startTap", { connectionId: app.connectionId, port: 0 });
    const tapped = await connectClient(`tcp://${tap.name.replace("Tap ", "")}/amps/json`);
    expect(sshd.logons() - before).toBe(1);

    const states = () => [...new Set(views.map((view) => view.value.phase.name))];
    await expect.poll(states).toEqual(["live"]);
    sshd.setUp(false);
    onTestFinished(() => sshd.setUp(true));
    await expect.poll(states).toEqual(["stale"]);
    await expect.poll(() => tapped.isReady).toBe(false);
    await expect(readInstance(app.connection.requireAdmin())).rejects.toThrow("SSH to jump failed");
    await app.sandbox.publish("px", { id: 2, px: 2 }, { id: 3, px: 2 });
    sshd.setUp(true);
    await expect.poll(states).toEqual(["live"]);
    const truth = (await app.sandbox.bodies("px")).sort();
    expect(truth).toHaveLength(3);
    for (const view of views)
      expect(
        app
          .rows(view.value.tableId)
          .map(({ text }) => text)
          .sort(),
      ).toEqual(truth);
    await app.failOver();
    expect(sshd.logons() - before).toBe(2);
  });

  test("commands go by the user's ProxyJump, and carry every byte", async () => {
    const before = sshd.logons();
    const body = JSON.stringify({ id: 1, text: "é\u001b~.".repeat(400_000) });
    const target = ["-server", `localhost:${sandbox.port}`, "-topic", "px"];
    expect(await runCli(["publish", ...target, ...flags(undefined, "inner")], { input: body })).toMatchObject({
      code: 0,
    });
    await expect.poll(() => sshd.logons() - before).toBe(2);
    const { stdout } = await runCli(["sow", ...target, ...flags(undefined, `${sshd.user}@127.0.0.1:${sshd.port}`)]);
    expect(stdout === `${body}\n`).toBe(true);
    expect((await runCli(["topics", "-admin", sandbox.adminUrl, ...flags()])).stdout).toContain("px");
    const tap = startCli(["trace", "tap", "-server", sandbox.server, ...flags()]);
    await expect.poll(tap.stdout).toContain("tcp://");
    await connectClient(`${tap.stdout().trim()}/amps/json`);
    expect(sshd.logons() - before).toBe(5);
  });

  test.each(["SIGKILL", "SIGINT"] as const)("no ssh, and no socket of its, outlives %s", async (signal) => {
    const [config, TMPDIR] = [sshd.config(), scratchFolder()];
    const cli = startCli(
      ["sow_and_subscribe", "-server", sandbox.server, "-admin", sandbox.adminUrl, "-topic", "px", ...flags(config)],
      { env: { TMPDIR } },
    );
    await expect.poll(cli.stdout).toContain('"id":1');
    expect(processesNaming(TMPDIR).length).toBeGreaterThan(1);
    cli.child.kill(signal);
    await cli.exited;
    await expect.poll(() => [...processesNaming(TMPDIR), ...readdirSync(TMPDIR)]).toEqual([]);
  });

  test("a logon that the user made in a terminal is used, and is left running", async () => {
    const config = sshd.config({ more: `ControlPath ${sshd.path("own")}` });
    const own = spawn("ssh", ["-F", config, "-M", "-N", "jump"], { stdio: "ignore" });
    onTestFinished(() => void own.kill());
    await expect.poll(() => existsSync(sshd.path("own"))).toBe(true);
    const withoutKey = sshd.config({ identity: "stranger", more: `ControlPath ${sshd.path("own")}` });
    expect((await runCli(["ping", "-server", sandbox.server, ...flags(withoutKey)])).code).toBe(0);
    execFileSync("ssh", ["-F", config, "-O", "check", "jump"], { stdio: "ignore" });
  });

  test("TLS checks the real server's name", async () => {
    const certificates = makeCertificates(scratchFolder());
    const secure = await startSandbox({ tls: certificates.server, admin: { tls: certificates.server } });
    onTestFinished(() => secure.stop());
    const settings = { ...through(), tls: { caFile: certificates.path("server.pem") } };
    const right = await testSteps({ ...settings, addresses: [{ uri: secure.uri, adminUrl: secure.adminUrl }] });
    expect(right.steps).toEqual(["SSH", "Connect", "TLS", "Logon", "Admin interface"]);
    const wrong = await testSteps({ ...settings, addresses: [{ uri: secure.uri.replace("127.0.0.1", "localhost") }] });
    expect(wrong).toEqual({ steps: ["SSH", "TLS failed"], text: expect.stringContaining("for another name") });
  });

  test("each failure names its step and what to do", async () => {
    const unknown = sshd.config({ hostKey: "" });
    const cases = [
      [through(unknown), /host key is not known. Connect once/],
      [through(sshd.config({ hostKey: "stranger" })), /host key has changed/],
      [through(sshd.config({ identity: "stranger" })), /refused the logon.*ssh-add/],
      [through(sshd.path("missing")), /configuration cannot be used/],
      [through(undefined, `jump:${await freePort()}`), /cannot be reached.*Connection refused/],
      [{ ssh: "jump", sshConfig: { file: sshd.config(), approved: false } }, /has not been approved/],
    ] as const;
    for (const [settings, message] of cases) {
      const result = await testSteps({ ...settings, addresses: addresses() });
      expect(result).toEqual({ steps: ["SSH failed"], text: expect.stringMatching(message) });
    }
    expect(readFileSync(`${unknown}.hosts`, "utf8")).toBe("");
    const beyond = [`tcp://127.0.0.1:${await freePort()}`, `tcp://127.0.0.2:${sandbox.port}`].map((uri) => ({ uri }));
    expect(await testSteps({ ...through(), addresses: beyond })).toEqual({
      steps: ["SSH", "Connect failed", "SSH", "Connect failed"],
      text: expect.stringMatching(/through the jump host jump: Connection refused.*does not allow that tunnel/s),
    });
    const trace = ["-trace", join(scratchFolder(), "doctor.pcapng")];
    const doctor = await runCli(["doctor", "-server", sandbox.server, ...flags(unknown), ...trace]);
    expect(doctor).toMatchObject({ code: 1, stdout: expect.stringMatching(/^failed +ssh +.*host key is not known/) });
    const noSsh = await runCli(["ping", "-server", sandbox.server, ...flags()], { env: { PATH: scratchFolder() } });
    expect(noSsh.stderr).toContain("Install the OpenSSH client");
  });

  test("a refused logon is not tried again by every poll", async () => {
    const settings = through(sshd.config({ identity: "stranger" }));
    const [{ admin }] = ProfileEndpoint.allOf(
      profileSchema.parse({ id: "a", name: "", addresses: addresses(), ...settings }),
      {},
    );
    const before = sshd.refusals();
    for (let poll = 0; poll < 3; poll++) await expect(readInstance(admin)).rejects.toThrow("refused the logon");
    await expect.poll(() => sshd.refusals() - before).toBe(1);
  });

  test("the library's client takes the route, and sees the server close", async () => {
    const route = new SshRoute("jump", { configFile: sshd.config() });
    onTestFinished(() => route.close());
    const first = await connectClient(sandbox.uri, { route, name: "twin" });
    await connectClient(sandbox.uri, { route, name: "twin" });
    await expect.poll(() => first.isReady).toBe(false);
  });
});

test("an imported profile's host is a name or is refused, and its configuration waits for approval", async () => {
  const { call } = bareEngine();
  const path = join(scratchFolder(), "profiles.json");
  const imported = (settings: object) => {
    const data = [{ id: "a", name: "A", addresses: [{ uri: "tcp://127.0.0.1:9" }], ...settings }];
    writeFileSync(path, JSON.stringify({ format: "ammeter-profiles", version: 1, data }));
    return call("profile.import", { path });
  };
  for (const ssh of ["-V", "-l@jump", "ops@-V", "jump -v", "a;b", "$(b)", "`b`", "a\nb", "%h", "o'ps@jump", "jump:0"])
    await expect(imported({ ssh }), ssh).rejects.toThrow("The SSH host must look like");
  expect(
    await imported({ ssh: " ops@[::1]:2222 ", sshConfig: { file: "/shared/config", approved: true } }),
  ).toMatchObject([{ ssh: "ops@[::1]:2222", sshConfig: { file: "/shared/config", approved: false } }]);
  const opening = new SshRoute("jump").open({ host: "-V", port: 1 }, new AbortController().signal);
  await expect(opening).rejects.toThrow("not a host name");
});
