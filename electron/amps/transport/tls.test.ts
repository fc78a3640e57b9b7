import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { makeCertificates } from "../../../test/support/certificates.ts";
import { connectClient } from "../../../test/support/client.ts";
import { type Sandbox, startSandbox } from "../../../test/support/sandbox.ts";
import { scriptedServer } from "../../../test/support/scripted-server.ts";
import type { TlsOptions } from "./tls.ts";
import { explainCredentials } from "./tls.ts";

const folder = mkdtempSync(join(tmpdir(), "ammeter-tls-"));
const file = (name: string) => readFileSync(join(folder, name), "utf8");
const pfx = () => readFileSync(join(folder, "client.p12"));
let sandbox: Sandbox;

beforeAll(async () => {
  const tls = { ...makeCertificates(folder).server, ca: file("client.pem") };
  sandbox = await startSandbox({ tls, unixPath: join(folder, "amps.sock") });
});

afterAll(async () => {
  await sandbox.stop();
  rmSync(folder, { recursive: true });
});

const trusting = (tls: TlsOptions) => ({ tls: { ca: file("server.pem"), ...tls } });

test("a client certificate works as PEM, as one combined file, encrypted, and as PKCS#12", async () => {
  const cert = file("client.pem");
  for (const tls of [
    { cert, key: file("client.key") },
    { cert: cert + file("client.key"), ca: undefined, verify: false },
    { cert, key: file("locked.key"), passphrase: "open" },
    { pfx: pfx(), passphrase: "open" },
  ]) {
    const client = await connectClient(sandbox.uri, trusting(tls));
    const stream = client.subscribe("echo");
    await client.publish("echo", `"${"x".repeat(600_000)}"`);
    expect((await stream.next()).value?.body).toHaveLength(600_002);
  }
});

test("each way that TLS fails is explained", async () => {
  const cert = file("client.pem");
  const cases: [TlsOptions, RegExp][] = [
    [{ ca: undefined }, /not signed by an authority that is trusted/],
    [{ ca: "junk" }, /no PEM certificate/],
    [{ serverName: "elsewhere.test" }, /for another name/],
    [{}, /client certificate/],
    [{ cert, key: file("locked.key") }, /needs its passphrase/],
    [{ pfx: pfx(), passphrase: "wrong" }, /passphrase .* is wrong/],
    [{ cert, key: file("server.key") }, /does not fit/],
  ];
  for (const [tls, message] of cases) await expect(connectClient(sandbox.uri, trusting(tls))).rejects.toThrow(message);
});

test("the wrong scheme for a port says which to use", async () => {
  const plain = await scriptedServer();
  await expect(connectClient(plain.uri.replace("tcp", "tcps"))).rejects.toThrow(/use tcp:\/\//i);
  await expect(connectClient(sandbox.uri.replace("tcps", "tcp"))).rejects.toThrow(/tcps:\/\//);
});

test("a unix socket carries the same protocol", async () => {
  const client = await connectClient(sandbox.unixUri!);
  await client.flush();
  expect((await sandbox.commands()).at(-1)).toMatchObject({ clientName: client.name, command: "flush" });
});

test.each([
  ["error:1e000065:Cipher functions:OPENSSL_internal:BAD_DECRYPT", undefined, "needs its passphrase"],
  ["error:1e000065:Cipher functions:OPENSSL_internal:BAD_DECRYPT", "guess", "passphrase of the client key is wrong"],
  [
    "error:06000066:public key routines:OPENSSL_internal:DECODE_ERROR",
    "guess",
    "passphrase of the client key is wrong",
  ],
])("Electron's words for a key that it cannot open lead to the passphrase: %s", (detail, passphrase, expected) => {
  expect(explainCredentials(detail, { key: "-----BEGIN ENCRYPTED PRIVATE KEY-----", passphrase })).toContain(expected);
});
