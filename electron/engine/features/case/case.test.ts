import { createHash } from "node:crypto";
import { copyFileSync, existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { excerptOf } from "../../../../shared/message-types/body-notation.ts";
import { previewDiff, summariseDiff } from "../../../../shared/message-types/diff-preview.ts";
import { encodeBody, parseJson } from "../../../../shared/message-types/index.ts";
import { protobufDecoder } from "../../../../shared/message-types/protobuf.ts";
import { bareEngine } from "../../../../test/support/bare-engine.ts";
import { batch, Conversation, frame, readCapture, saveCapture } from "../../../../test/support/captures.ts";
import { runCli } from "../../../../test/support/cli.ts";
import { scratchFolder } from "../../../../test/support/scratch-folder.ts";
import { unzipped } from "../../../../test/support/zip.ts";
import { bodyFields } from "../../formats/output/body-text.ts";
import { LiveSummary } from "../../table/summary/live-summary.ts";

const samples = join(import.meta.dirname, "../../../../test/fixtures/formats");
const SCRIPT = "<script>alert(1)</script>";
const ORDER = `{"id":9007199254740993,"account":"ACC-4471","note":"${SCRIPT}","px":0.10}`;

/** A case with one pin of each kind. Every one of them names the account, each in its own way. */
async function fullCase() {
  const harness = bareEngine();
  const { engine, call, watch } = harness;
  const folder = scratchFolder();
  const profile = { id: "p", name: "P", addresses: [{ uri: "tcp://amps-a:9007/amps/json" }] };
  await call("profile.save", { profile, secrets: { password: "hunter2" } });
  const pinAll = (tableId: string, label: string) => {
    const rows = engine.tables.get(tableId);
    return call("case.pinRows", {
      tableId,
      label,
      keys: Array.from({ length: rows.rowCount }, (_, index) => rows.keyAt(index)),
    });
  };

  const log = join(folder, "amps.log");
  writeFileSync(
    log,
    '2026-03-05T03:12:01.5000000+00:00 [3] trace: 12-0001 client[feed] publish command received: {"c":"p"}{"account":"ACC-LOG1"}\n' +
      "2026-03-05T03:12:02.0000000+00:00 [3] warning: 02-0001 refused a message for ACC-4471\n",
  );
  const logTab = watch("log.open", { viewId: "log", paths: [log] });
  await expect.poll(() => logTab.latest() && engine.tables.get(logTab.latest().tableId).rowCount).toBe(2);
  await pinAll(logTab.latest().tableId, "Entries");

  const talk = new Conversation();
  talk.client(frame({ c: "logon", client_name: "blotter", mt: "json", pw: "wire-pass" }));
  talk.client(frame({ c: "sow", t: "orders", filter: "/account = 'ACC-FLT1'", query_id: "1" }));
  talk.server(batch({ t: "orders", query_id: "1" }, [["11", ORDER]]));
  const trace = watch("trace.open", { traceId: "t", source: { kind: "file", path: saveCapture(folder, talk) } });
  await expect.poll(() => trace.latest()?.status).toBe("complete");
  await pinAll(trace.latest().tableId, "Frames");

  const source = { server: "amps-a:9007", topic: "orders", messageType: "json", filter: "/account != 'ACC-FLT2'" };
  const table = engine.tables.create({ messageType: "json", provenance: () => ({ source, caveats: [] }) });
  table.put({ topic: "orders", sowKey: "11", body: Buffer.from(ORDER) });
  table.put({
    topic: "orders",
    sowKey: "12",
    body: Buffer.from(JSON.stringify({ id: 2, password: "row-pass", letter: '{"account":"ACC-DEAD"}' })),
  });
  await table.columnsSettled();
  await pinAll(engine.tables.add(table, new AbortController().signal), "Rows");
  table.dispose();

  const points = [
    [1e15, 1],
    [1e15 + 1, null],
    [1e15 + 6e7, 40],
  ] as const;
  const span = { fromUs: 1e15, toUs: 1e15 + 6e7 };
  await call("case.pinChart", {
    title: "Queue depth",
    unit: "count",
    span,
    blanks: [span],
    remarks: ["It shows 1 of 5 curves."],
    curves: [{ name: `=jobs${SCRIPT}`, points }],
  });
  await call("case.setWords", {
    title: `Night </title>${SCRIPT}`,
    notes: "ACC-4471 was overwritten. I logged on with hunter2.",
    maskedFields: ["account", "iban"],
  });
  return { ...harness, folder };
}

async function shownCase({ watch }) {
  const shown = watch("case.watch", {});
  await expect.poll(() => shown.latest()).toBeDefined();
  return shown.latest();
}

/** Opens each file of evidence as the report says that it can be. */
async function expectEvidenceOpens(members: Record<string, Buffer>) {
  const folder = scratchFolder();
  const pathOf = (extension: string) => {
    const name = Object.keys(members).find((each) => each.startsWith("evidence/") && each.endsWith(extension));
    writeFileSync(join(folder, `file${extension}`), members[name]);
    return join(folder, `file${extension}`);
  };
  const [log, rows, chart] = await Promise.all([
    runCli(["log", "show", pathOf(".log"), "-json"]),
    runCli(["filter", "-file", pathOf(".jsonl"), "-filter", "/px = 0.1"]),
    runCli(["filter", "-file", pathOf(".csv"), "-filter", "/value > 1"]),
  ]);
  expect(log.lines.map((line) => JSON.parse(line).message)).toEqual([
    expect.stringContaining('{"account":"***"}'),
    "refused a message for ***",
  ]);
  expect(rows.lines).toEqual([ORDER.replace("ACC-4471", "***")]);
  expect(chart.lines.map((line) => JSON.parse(line).value)).toEqual([40]);
  const frames = readCapture(pathOf(".pcapng")).items.filter(({ kind }) => kind === "frame");
  expect(frames).toHaveLength(3);
  const { files } = JSON.parse(members["manifest.json"].toString()).data;
  expect(files).toHaveLength(Object.keys(members).length - 1);
  for (const { path, sha256 } of files) expect(createHash("sha256").update(members[path]).digest("hex")).toBe(sha256);
}

test("the ZIP holds what was shown, with the chosen fields and every secret masked throughout", async () => {
  const harness = await fullCase();
  const { revision, masked } = await shownCase(harness);
  const path = join(harness.folder, "night.zip");
  await expect(harness.call("case.save", { path, revision: revision - 1 })).rejects.toThrow(
    /has changed since it was shown/,
  );
  expect(existsSync(path)).toBe(false);
  await harness.call("case.save", { path, revision });

  const members = await unzipped(path);
  expect(Object.keys(members)).toEqual([
    "report.html",
    ...masked.exhibits.map(({ file }) => file.path),
    "manifest.json",
  ]);
  for (const [name, bytes] of [...Object.entries(members), ["the preview", JSON.stringify(masked)]]) {
    expect(bytes.toString().match(/ACC-\w+|hunter2|\w+-pass\b/g), name).toBeNull();
  }
  const report = members["report.html"].toString();
  expect(report).not.toMatch(/<script/i);
  for (const text of [
    "9007199254740993",
    "0.10",
    "It shows 1 of 5 curves.",
    "&#60;script&#62;",
    "*** was overwritten",
    "No pinned message has a field named iban.",
  ]) {
    expect(report).toContain(text);
  }
  await expectEvidenceOpens(members);
});

test("a case is edited, refuses what is wrong, and outlasts a restart", async () => {
  const { call, engine } = await fullCase();
  const first = (await shownCase(bareEngine({ home: engine.home }))).masked.exhibits;
  await call("case.movePin", { pinId: first[3].id, by: -1 });
  await call("case.setNote", { pinId: first[3].id, note: "It fills." });
  await call("case.removePin", { pinId: first[0].id });
  await expect(call("case.setWords", { maskedFields: ["/a//b"] })).rejects.toThrow(/does not name a field/);
  await expect(call("case.setNote", { pinId: first[0].id, note: "" })).rejects.toThrow(/no longer in the case/);
  const { exhibits } = (await shownCase(bareEngine({ home: engine.home }))).masked;
  expect(exhibits.map(({ title, note }) => [title, note])).toEqual([
    ["Frames", ""],
    ["Queue depth", "It fills."],
    ["Rows: orders", ""],
  ]);
  await call("case.clear", {});
  expect((await shownCase(bareEngine({ home: engine.home }))).words).toEqual({
    title: "",
    notes: "",
    maskedFields: ["account", "iban"],
  });
});

test("the saved samples open whole", async () => {
  const home = scratchFolder();
  copyFileSync(join(samples, "case-v1.json"), join(home, "case.json"));
  const { exhibits } = (await shownCase(bareEngine({ home }))).masked;
  expect(exhibits.map(({ table, chart }) => table?.rows.length ?? chart.curves[0].points.length)).toEqual([2, 4, 2, 3]);
  await expectEvidenceOpens(await unzipped(join(samples, "case-file-v1.zip")));
});

/** Pins all of these rows, and gives the case as shown with every byte of its ZIP, Base64 undone. */
async function savedCase(harness, rows, maskedFields: string[]) {
  const tableId = harness.engine.tables.add(rows, new AbortController().signal);
  const source = harness.engine.tables.get(tableId);
  const keys = Array.from({ length: source.rowCount }, (_, index) => source.keyAt(index));
  await harness.call("case.pinRows", { tableId, keys, label: "Rows" });
  await harness.call("case.setWords", { maskedFields });
  const { revision, masked, warnings } = await shownCase(harness);
  const path = join(scratchFolder(), "case.zip");
  await harness.call("case.save", { path, revision });
  const text = Object.values(await unzipped(path)).join();
  const decoded = text.replace(/(?<=base64":")[^"]+/gi, (coded) => Buffer.from(coded, "base64").toString("latin1"));
  return { table: masked.exhibits[0].table, all: decoded, warnings };
}

test("a masked number is in no other field, and only the operator is told where a short one is", async () => {
  const harness = bareEngine();
  const table = harness.engine.tables.create({ messageType: "json", keyed: false });
  for (const body of ['{"payer":44710023,"qty":1}', '{"account":44710023,"qty":0}', '{"account":471,"payer":471}']) {
    table.put({ topic: "t", body: Buffer.from(body) });
  }
  await table.columnsSettled();
  const saved = await savedCase(harness, table, ["account"]);
  expect(saved.all).not.toMatch(/44710023|still readable/);
  expect(saved.all).toContain(JSON.stringify('{"payer":"***","qty":1}'));
  expect(saved.warnings).toEqual([expect.stringContaining("still readable in payer.")]);
});

test.each([
  ["json", '"Old; Name"', '"Smith, John"', /Old|Name|Smith|John/],
  ["nvfix", '"Old Name"', '"Smith, John"', /Old|Name|Smith|John/],
  ["msgpack", "44710023", "5", /44710023|02 AA 38 87/],
])(
  "a %s row tells nothing of its earlier version, as a repair lists that",
  async (messageType, old, fresh, telling) => {
    const harness = bareEngine();
    const metaColumns = ["change", "before"].map((id) => ({ id, name: id }));
    const table = harness.engine.tables.create({ messageType, keyed: false, metaColumns });
    const [before, after] = [old, fresh].map((value) => parseJson(`{"id":1,"account":${value},"px":2}`));
    const meta = {
      change: summariseDiff(previewDiff(before, after)),
      before: excerptOf(encodeBody(messageType, before)),
    };
    table.put({ topic: "t", body: encodeBody(messageType, after), meta });
    await table.columnsSettled();
    expect((await savedCase(harness, table, ["account"])).all).not.toMatch(telling);
  },
);

test("the stored case is read when it is first wanted, which is when its damage is told", async () => {
  const home = scratchFolder();
  const path = join(home, "case.json");
  writeFileSync(path, "{");
  const harness = bareEngine({ home });
  expect([(await harness.call("settings.load", {})).problems, existsSync(path)]).toEqual([[], true]);
  expect((await shownCase(harness)).problem).toMatch(/case.json is damaged.*It is kept as/);
});

test("the headings of a summary that is split by a masked field are masked", async () => {
  const harness = bareEngine();
  const table = harness.engine.tables.create({ messageType: "json", keyed: false });
  for (const account of ["ACC-1", "X7"]) {
    table.put({ topic: "t", body: Buffer.from(JSON.stringify({ desk: "fx", client: { account } })) });
  }
  await table.columnsSettled();
  const request = { groupBy: ["/desk"], splitBy: "/client/account", aggregates: [{ name: "count", measure: "count" }] };
  const summary = await LiveSummary.built(table, request);
  const saved = await savedCase(harness, summary, ["account"]);
  summary.dispose();
  expect(saved.table.columns).toEqual(["desk", "count", "*** 1: count", "*** 2: count"]);
  expect(saved.all).not.toMatch(/ACC-1|X7/);
});

test.each([
  ["a protobuf match, which is shown as hex", "\x08\xe7\x24\x12\x08ACC-4471", ["account"], /ACC-4471|4143432D/],
  ["a password in a body that was cut short", '{"password":"row-pass","px":', [], /row-pass/],
])("nothing is told by %s", async (_, body, fields, telling) => {
  const harness = bareEngine();
  const table = harness.engine.tables.create({
    messageType: "mixed",
    keyed: false,
    fieldColumns: false,
    metaColumns: [
      { id: "message", name: "Message", quotes: "body" },
      { id: "changed", name: "Changed", quotes: "changes" },
    ],
  });
  const bytes = Buffer.from(body, "latin1");
  const message = bodyFields(bytes, "protobuf").body;
  table.put({ topic: "t", body: bytes, meta: { message, changed: `${message} → 00` } });
  const saved = await savedCase(harness, table, fields);
  expect(saved.table.rows[0]).toContain("*".repeat(bytes.length));
  expect(saved.all).not.toMatch(telling);
});

test.each([
  [["account"], /ACC-4471|row-pass/],
  [[], /row-pass/],
])("protobuf rows tell nothing with %j masked", async (fields, telling) => {
  const harness = bareEngine();
  const text = 'syntax = "proto3"; message Order { string account = 1; string password = 2; uint32 qty = 6; }';
  const protobuf = protobufDecoder([{ name: "order.proto", text }], "Order");
  const table = harness.engine.tables.create({ messageType: "protobuf", keyed: false, decodeOptions: { protobuf } });
  table.put({ topic: "t", body: Buffer.from("\x0a\x08ACC-4471\x12\x08row-pass\x30\x07") });
  await table.columnsSettled();
  const saved = await savedCase(harness, table, fields);
  expect(saved.table.rows[0].slice(2, 4)).toEqual(["***", "7"]);
  expect(saved.all).not.toMatch(telling);
});

test("a binary body that is blanked in the evidence is not shown as hex in the report", async () => {
  const harness = bareEngine();
  const table = harness.engine.tables.create({ messageType: "binary", keyed: false });
  table.put({ topic: "t", body: Buffer.from("\x00ACC-4471") });
  await table.columnsSettled();
  const saved = await savedCase(harness, table, ["account"]);
  expect(saved.table.rows[0]).toContain("***");
  expect(saved.all).not.toMatch(/ACC-4471|41 ?43 ?43 ?2D/i);
});
