import { once } from "node:events";
import { createServer } from "node:http";
import { connect, type AddressInfo } from "node:net";
import { text } from "node:stream/consumers";
import { afterEach, beforeEach, expect, onTestFinished, test, vi } from "vitest";
import { startAdminServer } from "../../../../test/support/admin-server.ts";
import { makeCertificates } from "../../../../test/support/certificates.ts";
import { scratchFolder } from "../../../../test/support/scratch-folder.ts";
import { startSocksServer } from "../../../../test/support/socks-server.ts";
import { environmentProxyFor } from "./environment-proxy.ts";
import { webhookAt } from "./webhook.ts";

const { signal } = new AbortController();

beforeEach(() => {
  for (const name of ["https_proxy", "HTTPS_PROXY", "no_proxy", "NO_PROXY"]) vi.stubEnv(name, "");
});
afterEach(() => void vi.unstubAllEnvs());

async function startSecureHook() {
  const { server, path } = makeCertificates(scratchFolder());
  const bodies: string[] = [];
  const { url } = await startAdminServer(async (request, response) => {
    bodies.push(await text(request));
    response.end();
  }, server);
  const trust = () => vi.stubEnv("NODE_EXTRA_CA_CERTS", path("server.pem"));
  return { url: `${url}/s3cret`, place: new URL(url).host, bodies, trust };
}

async function startHttpProxy(account: string) {
  const targets: string[] = [];
  const proxy = createServer().on("connect", ({ url = "", headers }, client) => {
    targets.push(url);
    client.on("error", () => {});
    if (headers["proxy-authorization"] !== `Basic ${btoa(account)}`) return client.end("HTTP/1.1 407 Who\r\n\r\n");
    const server = connect(Number(url.split(":")[1]), "127.0.0.1", () => {
      client.write("HTTP/1.1 200 OK\r\n\r\n");
      client.pipe(server).pipe(client);
    });
    server.on("error", () => client.end("HTTP/1.1 502 Bad Gateway\r\n\r\n"));
  });
  await once(proxy.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void proxy.close());
  return { targets, place: `127.0.0.1:${(proxy.address() as AddressInfo).port}` };
}

/** Posts once, and gives the failure, which must name no part of the URL. */
async function failureOf(url: string, post = webhookAt(url)): Promise<string | undefined> {
  const failure = await post("{}", signal).catch(({ message }) => message);
  for (const part of [new URL(url).host, "s3cret"]) expect(failure ?? "").not.toContain(part);
  return failure;
}

test("an HTTPS webhook gets nothing until its certificate is trusted, and for its own name", async () => {
  const [hook, plain] = [await startSecureHook(), await startAdminServer(() => {})];
  expect(await failureOf(hook.url)).toMatch(/not signed by an authority.*NODE_EXTRA_CA_CERTS/);
  hook.trust();
  expect(await failureOf(hook.url.replace("127.0.0.1", "localhost"))).toContain("certificate is for another name");
  expect(await failureOf(plain.url.replace("http:", "https:"))).toContain("does not speak TLS");
  expect(hook.bodies).toEqual([]);
  expect([await failureOf(hook.url), hook.bodies]).toEqual([undefined, ["{}"]]);
});

test("a post goes through HTTPS_PROXY, which is no reason to trust a certificate", async () => {
  const [hook, proxy, socks] = [await startSecureHook(), await startHttpProxy("ops:p@ss"), await startSocksServer()];
  const stopped = await startAdminServer(() => {});
  const gone = new URL(stopped.url).host;
  stopped.stop();
  vi.stubEnv("HTTPS_PROXY", `http://ops:p%40ss@${proxy.place}`);
  expect(await failureOf(hook.url)).toContain("not signed by an authority");
  hook.trust();
  expect(await failureOf(hook.url)).toBeUndefined();
  expect(await failureOf(`https://${gone}/s3cret`)).toContain("it answered with HTTP status 502");
  vi.stubEnv("HTTPS_PROXY", `socks5://${socks.address}`);
  expect(await failureOf(hook.url)).toBeUndefined();
  expect(await failureOf(`https://${gone}/s3cret`)).toContain("the proxy could not connect to it");
  vi.stubEnv("NO_PROXY", "127.0.0.1");
  expect(await failureOf(hook.url)).toBeUndefined();
  expect([hook.bodies.length, proxy.targets, socks.seen.targets]).toEqual([
    3,
    [hook.place, hook.place, gone],
    [hook.place, gone],
  ]);
});

test("a password that the proxy refuses is neither shown nor tried again at each post", async () => {
  const [hook, proxy] = [await startSecureHook(), await startHttpProxy("ops:right")];
  vi.stubEnv("HTTPS_PROXY", `ops:s3cret@${proxy.place}`);
  const post = webhookAt(hook.url);
  for (let tries = 0; tries < 2; tries++) expect(await failureOf(hook.url, post)).toContain("refused the user");
  expect(proxy.targets).toHaveLength(1);
  vi.stubEnv("HTTPS_PROXY", "ftp://ops:s3cret@proxy");
  expect(await failureOf(hook.url)).toContain("HTTPS_PROXY must look like");
});

test.each([
  ["https://hooks.example.test", "", true],
  ["http://hooks.example.test", "", false],
  ["https://hooks.example.test", "*", false],
  ["https://hooks.example.test", "other, .Example.test", false],
  ["https://hooks.example.test", "*.example.test:443", false],
  ["https://hooks.example.test", "ample.test,example.test:8443", true],
  ["https://10.1.2.3", "10.0.0.0/8", false],
  ["https://10.1.2.3", "10.2.0.0/16,2.3,10.0.0.0/99", true],
  ["https://[::1]:8443", "::1", false],
])("whether %s takes the proxy with NO_PROXY=%s: %s", (url, NO_PROXY, isProxied) => {
  expect(environmentProxyFor(new URL(url), { HTTPS_PROXY: "proxy:3128", NO_PROXY }) !== undefined).toBe(isProxied);
});
