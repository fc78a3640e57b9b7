import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import fc from "fast-check";
import { afterAll, beforeAll, expect, test } from "vitest";
import { formatProxy, parseProxy } from "../../shared/amps/reach.ts";
import { bareEngine } from "../support/bare-engine.ts";
import { runCli, scratchFolder } from "../support/cli.ts";
import { type Sandbox, startSandbox } from "../support/sandbox.ts";
import { closedPort } from "../support/scripted-server.ts";
import { startSocksServer } from "../support/socks-server.ts";
import { testSteps } from "../support/test-steps.ts";

let sandbox: Sandbox;
beforeAll(async () => {
  sandbox = await startSandbox({ topics: [{ name: "px", keys: ["/id"] }] });
  await sandbox.publish("px", { id: 1 });
});
afterAll(() => sandbox.stop());
const inside = (url: string) => url.replace("127.0.0.1", "amps.inside.test");
const addresses = () => [{ uri: inside(sandbox.uri), adminUrl: inside(sandbox.adminUrl) }];

test("a command's link and admin requests go through the proxy, which resolves the name", async () => {
  const { address, seen } = await startSocksServer("ops:p@ss:1");
  const flags = [
    "-server",
    inside(sandbox.server),
    "-admin",
    inside(sandbox.adminUrl),
    "-proxy",
    `socks5://ops@${address}`,
  ];
  const env = { AMMETER_PROXY_PASSWORD: "p@ss:1" };
  expect(await runCli(["sow", ...flags, "-topic", "px"], { env })).toMatchObject({ code: 0, lines: ['{"id":1}'] });
  const trace = join(scratchFolder(), "routed.pcapng");
  await runCli(["ping", ...flags, "-trace", trace], { env });
  expect((await runCli(["trace", "show", trace])).stdout).toContain('"c":"logon"');
  expect((await runCli(["topics", ...flags], { env })).stdout).toContain("px");
  expect(new Set(seen.targets)).toEqual(new Set([inside(sandbox.server), new URL(inside(sandbox.adminUrl)).host]));
});

test("the built library goes through it too", async () => {
  const { address, seen } = await startSocksServer();
  const program = `import { Client, SocksRoute } from ${JSON.stringify(join(import.meta.dirname, "../../dist/library.js"))};
    const client = new Client({ route: new SocksRoute("socks5://${address}") });
    await client.connect("${inside(sandbox.uri)}");
    await client.close();`;
  await promisify(execFile)(process.execPath, ["--input-type=module", "-e", program]);
  expect(seen.targets).toEqual([inside(sandbox.server)]);
});

test("each failure names its step and what to do", async () => {
  const { address } = await startSocksServer("ops:right");
  const cases = [
    [`ops:wrong@${address}`, /refused the user or password/],
    [`ops@${address}`, /password of ops is needed/],
    [address, /needs a user and password/],
    [(await closedPort()).server, /Cannot connect to the proxy .*Nothing is listening/],
    [new URL(sandbox.adminUrl).host, /does not speak SOCKS5/],
  ] as const;
  for (const [proxy, message] of cases)
    expect(await testSteps({ proxy, addresses: addresses() })).toEqual({
      steps: ["Proxy failed"],
      text: expect.stringMatching(message),
    });
  const proxy = `socks5://ops:right@${address}`;
  expect(await testSteps({ proxy, addresses: [{ uri: "tcp://unknown.test:9007" }, ...addresses()] })).toEqual({
    steps: ["Proxy", "Connect failed", "Proxy", "Connect", "Logon", "Admin interface"],
    text: expect.stringContaining("the host is unknown or unreachable from there"),
  });
});

test("a wrong password is tried once over all addresses, and no password is saved", async () => {
  const { address, seen } = await startSocksServer("ops:right");
  const { connect, call, engine } = bareEngine();
  const uris = [sandbox.uri, sandbox.secondUri].map(inside);
  const connection = await connect(uris, {
    proxy: `socks5://ops:wrong@${address}`,
    adminUrl: inside(sandbox.adminUrl),
  });
  await expect
    .poll(() => connection.latest()?.link)
    .toMatchObject({ status: "failed", failure: { code: "proxy-password-needed" } });
  expect(seen.refusedPasswords).toBe(1);
  await call("connection.retry", { id: connection.id, secrets: { proxyPassword: "right" } });
  await expect.poll(() => connection.latest().link.status).toBe("connected");
  const saved = readFileSync(join(engine.home, "profiles.json"), "utf8");
  expect(saved).toContain(`socks5://ops@${address}`);
  expect(saved).not.toMatch(/wrong|right/);
  const fromProfile = await runCli(["ping", "-profile", connection.profile.name], {
    env: { AMMETER_HOME: engine.home, AMMETER_PROXY_PASSWORD: "right" },
  });
  expect(fromProfile.code).toBe(0);
});

test("a route that cannot be meant is misuse, and its password is not quoted", async () => {
  const cases = [
    ["-proxy", "http://ops:hunter2@127.0.0.1:1"],
    ["-proxy", ""],
    ["-proxy", "127.0.0.1:1", "-ssh", "jump"],
    ["-ssh-config", "file"],
  ];
  for (const { code, stderr } of await Promise.all(
    cases.map((flags) => runCli(["ping", "-server", sandbox.server, ...flags])),
  ))
    expect([code, stderr]).toEqual([2, expect.not.stringContaining("hunter2")]);
});

test("any user and password survive the proxy's address, and the password is not written back", () => {
  const text = fc.string({ minLength: 1, unit: "grapheme" });
  fc.assert(
    fc.property(text, text, fc.constantFrom("proxy.bank.test", "::1"), (user, password, host) => {
      const written = formatProxy({ user, password, host, port: 1080 });
      expect(parseProxy(written)).toEqual({ user, host, port: 1080 });
      expect(parseProxy(written.replace("@", `:${encodeURIComponent(password)}@`)).password).toBe(password);
    }),
  );
});
