import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, onTestFinished, test } from "vitest";
import {
  captureOf,
  Conversation,
  frame,
  readCapture,
  saveCapture,
  troubledSession,
} from "../../../test/support/captures.ts";
import { runCli, startCli } from "../../../test/support/cli.ts";
import { connectClient } from "../../../test/support/client.ts";
import { startSandbox } from "../../../test/support/sandbox.ts";
import { scratchFolder } from "../../../test/support/scratch-folder.ts";

const FIXTURES = join(import.meta.dirname, "../../../test/fixtures");

async function sandboxWithOrders() {
  const sandbox = await startSandbox({ password: "hunter2", topics: [{ name: "orders", keys: ["/id"] }] });
  onTestFinished(() => sandbox.stop());
  await sandbox.publish("orders", { id: 1 }, { id: 2 });
  return sandbox;
}

test("show -json gives each protocol vector's messages, with the wire's keys and exact numbers", async () => {
  const vectors = JSON.parse(readFileSync(join(FIXTURES, "frames.json"), "utf8")).filter(({ error }) => !error);
  const conversation = new Conversation({ segmentBytes: 100 });
  for (const { direction, base64 } of vectors) {
    conversation[direction === "client-to-server" ? "client" : "server"](Buffer.from(base64, "base64"));
  }
  const { code, lines, stderr } = await runCli(["trace", "show", saveCapture(scratchFolder(), conversation), "-json"]);
  const masked = ([key, value]) => [key, /^(pw|password)$/.test(key) ? expect.stringMatching(/^\*+$/) : value];
  const expected = vectors.flatMap(({ direction, expect: messages }) =>
    messages.map(({ header, bodyUtf8, bodyBase64 }) => ({
      time: expect.stringMatching(/^2026-03-01T09:30:00\.\d{6}Z$/),
      connection: "10.0.0.1:40000 -> 10.0.0.2:19007",
      direction,
      header: Object.fromEntries(Object.entries(header).map(masked)),
      bytes: Buffer.from(bodyUtf8 ?? bodyBase64, bodyUtf8 === undefined ? "base64" : "utf8"),
    })),
  );
  const shown = lines.map((line) => {
    const { body, bodyBase64, ...rest } = JSON.parse(line);
    return { ...rest, bytes: Buffer.from(body ?? bodyBase64, body === undefined ? "base64" : "utf8") };
  });
  expect([code, stderr]).toEqual([0, ""]);
  expect(shown).toEqual(expected);
});

test("show reads gzip from standard input, and says on stderr what is missing", async () => {
  const { segments } = troubledSession()
    .server(frame({ c: "p", sids: "1" }, Uint8Array.of(0xff)))
    .server(frame({ c: "heartbeat" }));
  const input = gzipSync(captureOf(segments.toSpliced(7, 1)).subarray(0, -5));
  const { code, lines, stderr } = await runCli(["trace", "show", "-", "--json"], { input });
  expect(code).toBe(0);
  expect(JSON.parse(lines.at(-1))).toMatchObject({ bodyBase64: "/w==" });
  expect(stderr).toMatch(/gap: \d+ bytes were not captured\n.*torn/);
});

test("show reads the saved sample of version 1", async () => {
  const { stdout, stderr } = await runCli(["trace", "show", join(FIXTURES, "formats/trace-v1.pcapng")]);
  expect([stdout, stderr]).toEqual([readFileSync(join(FIXTURES, "formats/trace-v1.txt"), "utf8"), ""]);
});

test("show names what is wrong with a file", async () => {
  const folder = scratchFolder();
  writeFileSync(join(folder, "notes.txt"), "not a capture");
  const results = await Promise.all(
    [["notes.txt"], ["missing"], [""], []].map((names) =>
      runCli(["trace", "show", ...names.map((name) => join(folder, name))]),
    ),
  );
  expect(results.map(({ code, stdout }) => [code, stdout])).toEqual([
    [1, ""],
    [1, ""],
    [1, ""],
    [2, ""],
  ]);
  expect(results[0].stderr).toContain("not a pcap or pcapng capture");
  expect(results[1].stderr).toContain("Cannot read");
  expect(results[2].stderr).toMatch(/folder|directory/);
});

test("-trace leaves a trace of a failed logon, without the password", async () => {
  const { server } = await sandboxWithOrders();
  const path = join(scratchFolder(), "logon.pcapng");
  expect((await runCli(["ping", "-server", `ops:wrong-one@${server}`, "-trace", path])).code).toBe(1);
  const [logon, ack] = (await runCli(["trace", "show", path, "-json"])).lines.map((line) => JSON.parse(line).header);
  expect([logon.pw, ack.status]).toEqual(["*********", "failure"]);
  expect(readFileSync(path).includes("wrong-one")).toBe(false);
});

test("a tap lets a client log on through it, and goes on forwarding after its capture has stopped", async () => {
  const { server } = await sandboxWithOrders();
  const path = join(scratchFolder(), "tap.pcapng");
  const tap = startCli(["trace", "tap", "-server", server, "-trace", path, "-stop-filter", "/c = 'group_end'"]);
  await expect.poll(tap.stdout).toMatch(/^tcp:\/\/127.0.0.1:\d+\n$/);
  const client = await connectClient(tap.stdout().trim().replace("//", "//ops:hunter2@") + "/amps/json");
  const count = async () => {
    let records = 0;
    for await (const { command } of client.sow("orders")) if (command === "sow") records++;
    return records;
  };
  expect(await count()).toBe(2);
  await expect.poll(tap.stderr).toContain("a message matched its filter");
  expect(await count()).toBe(2);
  tap.child.kill("SIGINT");
  expect((await tap.exited).code).toBe(0);
  const { frames } = readCapture(path);
  expect(String(frames[0].raw)).toContain('"pw":"*******"');
  expect(frames.filter(({ text }) => text.includes("group_end"))).toEqual([frames.at(-1)]);
});

test("a tap with no file prints the traffic, and read-only refuses to start one", async () => {
  const { server } = await sandboxWithOrders();
  const tap = startCli(["trace", "tap", "-server", server]);
  await expect.poll(tap.stdout).toMatch(/\n/);
  await connectClient(tap.stdout().trim().replace("//", "//ops:hunter2@") + "/amps/json");
  await expect.poll(tap.stdout).toMatch(/> \{"c":"logon".*"pw":"\*{7}".*\n.* < \{"c":"ack"/);
  expect(await runCli(["trace", "tap", "-server", server, "-read-only"])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("read-only"),
  });
  expect((await runCli(["trace", "tap", "-server", server, "-stop-count", "5"])).code).toBe(2);
});
