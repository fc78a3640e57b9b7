import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { runCli, startCli } from "../../../test/support/cli.ts";
import { startSandbox, type Sandbox } from "../../../test/support/sandbox.ts";
import { scriptedServer } from "../../../test/support/scripted-server.ts";

const sample = join(import.meta.dirname, "../../../test/fixtures/formats/snapshot-v1.jsonl");
const folder = mkdtempSync(join(tmpdir(), "compare-"));
const topics = [
  ...["px", "px.eu", "px-eu2"].map((name) => ({ name, keys: ["/id"] })),
  { name: "blobs", messageType: "msgpack", keys: ["/id"] },
];
const records = ['{"id":9007199254740993,"px":1.10}', '{"id":2,"note":"Zoë said \\"hi\\""}', '{"id":3,\n"px":7}'];
let primary: Sandbox;
let replica: Sandbox;
const compare = (...args: string[]) => runCli(["compare", "-server", primary.server, "-settle", "0", ...args]);

beforeAll(async () => {
  [primary, replica] = await Promise.all(["primary", "replica"].map((name) => startSandbox({ name, topics })));
  await primary.publish("px", ...records, '{"id":0}');
  await replica.publish("px", '{"px":1.1,"id":9007199254740993}', records[1], '{"id":4}', '{"id":0}');
});
afterAll(async () => {
  await Promise.all([primary.stop(), replica.stop()]);
  rmSync(folder, { recursive: true });
});

test("lists two servers' differences with exact values, and only ever queries", async () => {
  const args = ["-topic", "px", "-with-server", replica.server];
  const json = await compare(...args, "-key-fields", "id", "-json");
  expect(json.code).toBe(1);
  expect(json.stdout).toContain(
    '{"kind":"changed","key":["9007199254740993"],"fields":[{"name":"px","left":1.10,"right":1.1}]}',
  );
  expect(JSON.parse(json.stdout)).toMatchObject({
    verdict: "different",
    same: 2,
    differences: [{}, { kind: "only-left" }, { right: { id: 4 } }],
  });
  const text = await compare(...args, "-key-fields", "/id", "-ignore", "/px");
  expect(text.lines).toEqual(['only-left\t3\t{"id":3}', 'only-right\t4\t{"id":4}']);
  expect(await compare(...args, "-key-fields", "/id", "-filter", "/id < 3")).toMatchObject({ code: 0, stdout: "" });
  expect(await compare(...args)).toMatchObject({ code: 3, stderr: expect.stringContaining("name the key fields") });
  const sent = (await replica.commands()).map(({ command }) => command);
  expect(sent.filter((command) => !["logon", "heartbeat", "sow", "flush"].includes(command))).toEqual([]);
});

test("a dotted name is one topic", async () => {
  await primary.publish("px-eu2", { id: 1 });
  await Promise.all([primary, replica].map((server) => server.publish("px.eu", { id: 2 })));
  expect(await compare("-topic", "px.eu", "-with-server", replica.server, "-key-fields", "/id")).toMatchObject({
    code: 0,
  });
});

test("no records are a verdict only where the topic is known to exist", async () => {
  const against = ["-with-server", replica.server, "-key-fields", "/id"];
  const unsure = { code: 3, stderr: expect.stringContaining("Check the name") };
  expect(await compare("-topic", "px.ue", ...against, "-admin", primary.adminUrl)).toMatchObject(unsure);
  expect(await compare("-topic", "px", "-with-topic", "px.ue", "-key-fields", "/id")).toMatchObject(unsure);
  const none = ["-filter", "/id = -1"];
  expect(await compare("-topic", "px", ...against, ...none)).toMatchObject({ code: 0 });
  const listed = ["-topic", "px.eu", "-with-topic", "px", "-admin", primary.adminUrl];
  expect(await compare(...listed, ...none)).toMatchObject({ code: 0 });
});

test("a cut link or a refusal exits 3, and a wrong command line 2", async () => {
  await replica.control("cutAt", { command: "sow", when: 150 });
  const cut = await compare("-topic", "px", "-with-server", replica.server, "-key-fields", "/id", "-json");
  expect([cut.code, JSON.parse(cut.stdout)]).toMatchObject([3, { verdict: "inconclusive", differences: [] }]);
  expect(await compare("-topic", "nothing", "-with-topic", "px")).toMatchObject({
    code: 3,
    stderr: expect.stringContaining("invalid topic"),
  });
  expect(await compare("-topic", "px")).toMatchObject({ code: 2 });
});

test("saves a snapshot of any bytes, and finds what changed since", async () => {
  const path = join(folder, "blobs.jsonl");
  const publish = (last: number) =>
    primary.control("publish", {
      topic: "blobs",
      messageType: "msgpack",
      bodies: [Uint8Array.of(0x82, 0xa2, 0x69, 0x64, 1, 0xa1, 0x76, last)],
    });
  const blobs = ["-topic", "blobs", "-type", "msgpack"];
  await publish(0xff);
  expect(await compare(...blobs, "-save", path)).toMatchObject({ code: 0 });
  expect(await compare(...blobs, "-with-snapshot", path)).toMatchObject({ code: 0 });
  await publish(10);
  expect(await compare(...blobs, "-with-snapshot", path, "-key-fields", "/id")).toMatchObject({
    code: 1,
    lines: ["changed\t1\tv 10 → -1"],
  });

  await primary.control("cutAt", { command: "sow", when: 100 });
  const saved = readFileSync(path);
  expect(await compare(...blobs, "-save", path)).toMatchObject({ code: 1 });
  expect([readFileSync(path), readdirSync(folder)]).toEqual([saved, ["blobs.jsonl"]]);
});

test("reads the saved sample, also as an editor saves it, and never takes a cut or newer one as whole", async () => {
  const text = readFileSync(sample, "utf8");
  const against = (content: string | Buffer) => {
    writeFileSync(join(folder, "px.jsonl"), content);
    return compare("-topic", "px", "-key-fields", "/id", "-with-snapshot", join(folder, "px.jsonl"));
  };
  expect(await against(text)).toMatchObject({ code: 0, stderr: expect.stringContaining("3 same") });
  expect(await against(Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n\r\n")}`, "utf16le"))).toMatchObject({
    code: 0,
  });
  expect(await against(text.split("\n").slice(0, 3).join("\n"))).toMatchObject({
    code: 3,
    stderr: expect.stringContaining("has 2 records, but 3 were saved"),
  });
  expect(await against(text.replace('"version":1', '"version":2'))).toMatchObject({
    code: 3,
    stderr: expect.stringContaining("newer Ammeter"),
  });
});

test.skipIf(process.platform === "win32")(
  "a side that never answers is named, and Ctrl-C gives inconclusive",
  async () => {
    const { server } = await scriptedServer({ sow: () => undefined });
    const run = startCli(["compare", "-server", primary.server, "-with-server", server, "-topic", "px"]);
    await expect.poll(run.stderr).toMatch(new RegExp(`Waiting for .*${server}`));
    run.child.kill("SIGINT");
    expect(await run.exited).toMatchObject({
      code: 3,
      stderr: expect.stringContaining("Inconclusive. It was stopped."),
    });
  },
);
