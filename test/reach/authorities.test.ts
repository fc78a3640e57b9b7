import { X509Certificate } from "node:crypto";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { makeCertificates } from "../support/certificates.ts";
import { runCli, scratchFolder } from "../support/cli.ts";
import { startSandbox } from "../support/sandbox.ts";
import { testSteps } from "../support/test-steps.ts";

async function secureSandbox() {
  const certificates = makeCertificates(scratchFolder());
  const sandbox = await startSandbox({ tls: certificates.server, admin: { tls: certificates.server } });
  onTestFinished(() => sandbox.stop());
  const addresses = [{ uri: sandbox.uri, adminUrl: sandbox.adminUrl }];
  return { ...certificates, sandbox, tested: (tls = {}) => testSteps({ addresses, tls }) };
}
const ALL_HELD = ["Connect", "TLS", "Logon", "Admin interface"];
const UNTRUSTED = ["TLS failed", "Admin interface failed"];

test("the system's CAs are trusted as they are now, unless the profile names its own", async () => {
  const { path, text, tested } = await secureSandbox();
  onTestFinished(() => void vi.unstubAllEnvs());
  writeFileSync(path("bundle.crt"), text("client.pem"));
  vi.stubEnv("SSL_CERT_FILE", path("bundle.crt"));
  expect((await tested()).steps).toEqual(UNTRUSTED);
  writeFileSync(path("bundle.crt"), `# Firm\r\n${text("client.pem")}${text("server.pem").replaceAll("\n", "\r\n")}`);
  expect(await tested()).toEqual({ steps: ALL_HELD, text: expect.stringContaining("verified with the system's CAs") });
  expect((await tested({ caFile: path("client.pem") })).steps).toEqual(UNTRUSTED);
  vi.stubEnv("SSL_CERT_FILE", path("missing"));
  vi.stubEnv("SSL_CERT_DIR", path(""));
  expect((await tested()).steps).toEqual(ALL_HELD);
});

test("a folder of CAs is read as people fill it, and says what it left out", async () => {
  const { text, tested, sandbox } = await secureSandbox();
  const pem = text("server.pem");
  const forms = [
    new X509Certificate(pem).raw,
    Buffer.from(`\ufeff${pem.replaceAll("\n", "\r\n")}`, "utf16le"),
    `\ufeff\n${pem}`,
    text("client.pem").trimEnd() + pem,
    pem.replaceAll("\n", " "),
    `0 s:CN=client\n${text("client.pem")}1 s:CN=server\n${pem}`,
  ];
  let caFolder: string;
  for (const form of forms) {
    caFolder = scratchFolder();
    mkdirSync(join(caFolder, "old"));
    const files = { "other.pem": text("client.pem"), "README.txt": "Our CAs", "Firm Root.CER": form };
    for (const [name, contents] of Object.entries(files)) writeFileSync(join(caFolder, name), contents);
    expect(await tested({ caFolder })).toEqual({
      steps: ["CA folder", ...ALL_HELD],
      text: expect.stringMatching(/in 2 files are trusted.*2 others: README.txt, old/),
    });
  }
  expect((await runCli(["ping", "-server", sandbox.uri, "-ca-folder", caFolder])).code).toBe(0);
  expect((await tested({ caFile: caFolder })).steps).toEqual(ALL_HELD);
  expect(await tested({ caFolder: scratchFolder() })).toEqual({
    steps: ["CA folder failed"],
    text: expect.stringContaining("holds no PEM or DER certificate"),
  });
  expect((await tested({ caFolder: join(caFolder, "gone") })).text).toContain("gone");
});

test("a damaged certificate is named, and hides none that follows it", async () => {
  const { text, tested } = await secureSandbox();
  const caFolder = scratchFolder();
  const cut = `${text("client.pem").slice(0, 300)}\n`;
  writeFileSync(join(caFolder, "bundle.pem"), cut + text("server.pem"));
  writeFileSync(join(caFolder, "cut.pem"), `${cut}-----END CERTIFICATE-----\n`);
  expect(await tested({ caFolder })).toEqual({
    steps: ["CA folder", ...ALL_HELD],
    text: expect.stringMatching(/in 1 file are trusted.*part of bundle.pem, cut.pem/),
  });
  expect((await tested({ caFile: join(caFolder, "cut.pem") })).text).toContain("cut.pem is damaged or cut short");
});
