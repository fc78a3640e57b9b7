import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import fc from "fast-check";
import { afterAll, beforeAll, expect, test } from "vitest";
import { formatProxy, parseProxy, serverName } from "../../shared/amps/reach.ts";
import { parseServer } from "../../shared/amps/uri.ts";
import { bareEngine } from "../support/bare-engine.ts";
import { runCli, scratchFolder } from "../support/cli.ts";
import { type Sandbox, startSandbox } from "../support/sandbox.ts";
import { closedPort } from "../support/scripted-server.ts";
import { startSocksServer } from "../support/socks-server.ts";
import { testSteps } from "../support/test-steps.ts";
import { sandboxWith } from "../support/views.ts";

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

test("a repair behind one proxy is not undone at the same loopback address behind another", async () => {
  const [prod, uat] = await Promise.all([startSocksServer(), startSocksServer()]);
  const own = await sandboxWith({ topics: [{ name: "px", keys: ["/id"] }] });
  await own.publish("px", { id: 1, px: 1 });
  const env = { AMMETER_HOME: scratchFolder() };
  const run = ({ address }, ...args: string[]) =>
    runCli([...args, "-server", own.server, "-admin", own.adminUrl, "-proxy", address], { env });
  const { stderr } = await run(prod, "set", "-topic", "px", "-filter", "1=1", "-set", "/px=2");
  const [, id] = /ammeter undo (\S+)"/.exec(stderr);

  expect((await run(uat, "undo", "last")).stderr).toContain(`nothing that changed ${own.server} via ${uat.address}`);
  expect((await run(uat, "undo", id)).stderr).toContain(`That belongs to ${own.server} via ${prod.address}`);
  expect(await own.bodies("px")).toEqual(['{"id":1,"px":2}']);
  expect((await run(prod, "undo", "last")).code).toBe(0);
  expect(await own.bodies("px")).toEqual(['{"id":1,"px":1}']);
});

test.each([
  ["localhost:9007", { ssh: "ops@jump:2222" }, "localhost:9007 via jump:2222"],
  ["[::1]:9007", { ssh: "jump" }, "[::1]:9007 via jump"],
  ["amps1:9007", { proxy: "socks5://ops@proxy:1080" }, "amps1:9007 via proxy:1080"],
  ["amps1.example.com:9007", { ssh: "jump" }, "amps1.example.com:9007"],
  ["10.0.0.5:9007", { ssh: "jump" }, "10.0.0.5:9007"],
  ["localhost:9007", {}, "localhost:9007"],
])("%s by %j is known as %s", (address, route, name) => {
  expect(serverName(parseServer(address), route)).toBe(name);
});

test("the commands that read many servers go through the proxy too", async () => {
  const { address } = await startSocksServer();
  const flags = ["-admin", inside(sandbox.adminUrl), "-proxy", address];
  expect((await runCli(["health", ...flags])).stdout).toContain("OK: 0 problems on 1 server");
  expect((await runCli(["timeline", ...flags])).stderr).toContain("source: sandbox begins at");
  expect((await runCli(["find", "id", "-server", inside(sandbox.uri), ...flags])).stdout).toContain('{"id":1}');
});
