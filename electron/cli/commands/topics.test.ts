import { expect, onTestFinished, test } from "vitest";
import { makeCertificates } from "../../../test/support/certificates.ts";
import { runCli } from "../../../test/support/cli.ts";
import { startSandbox } from "../../../test/support/sandbox.ts";
import { scratchFolder } from "../../../test/support/scratch-folder.ts";

async function serving(options) {
  const sandbox = await startSandbox({
    topics: [{ name: "orders", keys: ["/id"] }],
    queues: [{ name: "jobs" }],
    ...options,
  });
  onTestFinished(() => sandbox.stop());
  await sandbox.publish("orders", { id: 1 }, { id: 2 });
  return sandbox;
}

test("lists topics over HTTPS with Basic authentication, and explains a refusal", async () => {
  const certificates = makeCertificates(scratchFolder());
  const { adminUrl } = await serving({ admin: { tls: certificates.server, user: "ops", password: "hunter2" } });
  const as = (password) => ["topics", "-admin", adminUrl.replace("://", `://ops:${password}@`)];
  const trust = ["-ca", certificates.path("server.pem")];
  const [json, table, untrusted, refused] = await Promise.all([
    runCli([...as("hunter2"), ...trust, "-json"]),
    runCli([...as("hunter2"), ...trust]),
    runCli(as("hunter2")),
    runCli([...as("hunter3"), ...trust]),
  ]);
  expect(JSON.parse(json.stdout)).toMatchObject([
    { name: "jobs", messageType: "json", kind: "queue", depth: 0 },
    { name: "orders", messageType: "json", kind: "sow", records: 2, depth: null },
  ]);
  expect(table.stdout).toMatch(/^orders +json +sow +2/m);
  expect(untrusted).toMatchObject({ code: 1, stderr: expect.stringContaining("not trusted") });
  expect(refused).toMatchObject({ code: 1, stdout: "", stderr: expect.stringContaining("401") });
  expect(refused.stderr + untrusted.stderr).not.toContain("hunter");
});

test("without an admin URL it listens to /AMPS/SOWStats, or says why it cannot", async () => {
  const [talking, silent] = await Promise.all([serving({ sowStatsMs: 50 }), serving({ sowStatsMs: 0 })]);
  const [heard, unheard, misuse] = await Promise.all([
    runCli(["topics", "-server", talking.server, "-json"]),
    runCli(["topics", "-server", silent.server, "-wait", "0.1"]),
    runCli(["topics"]),
  ]);
  expect(JSON.parse(heard.stdout)).toMatchObject([
    { name: "jobs", kind: "unknown" },
    { name: "orders", records: 2 },
  ]);
  expect(unheard).toMatchObject({ code: 1, stderr: expect.stringContaining("SOWStatsInterval") });
  expect(misuse.code).toBe(2);
});
