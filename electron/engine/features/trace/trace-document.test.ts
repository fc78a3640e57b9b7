import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { DEFAULT_LIMITS } from "../../../../shared/base/limits.ts";
import { encodeBody, parseJson } from "../../../../shared/message-types/index.ts";
import { batch, captureOf, Conversation, FLAGS, followTcpStream, frame } from "../../../../test/support/captures.ts";
import { readCapture, START_US, troubledSession } from "../../../../test/support/captures.ts";
import { scratchFolder } from "../../../../test/support/scratch-folder.ts";
import { decodeFrame } from "../../../amps/wire/index.ts";
import { Tables } from "../../table/tables.ts";
import { exportTrace } from "./export.ts";
import { PagedArray } from "../../base/files/paged-array.ts";
import { CaptureFile } from "./read/capture-source.ts";
import { TraceDocument } from "./trace-document.ts";
import { frameDetail } from "./view/frame-detail.ts";
import { locateRow } from "./view/locate.ts";
import { RowList } from "./view/row-list.ts";
import { TracedSow } from "./view/traced-sow.ts";
import { TraceRows } from "./view/trace-rows.ts";

async function openTrace(content: Conversation | Buffer) {
  const folder = scratchFolder();
  writeFileSync(join(folder, "trace"), Buffer.isBuffer(content) ? content : captureOf(content.segments));
  const document = new TraceDocument(await CaptureFile.open(join(folder, "trace")), { scratchDirectory: folder });
  const controller = new AbortController();
  const { signal } = controller;
  onTestFinished(() => (controller.abort(), document.close()));
  const rows = new TraceRows(document, signal);
  await document.load();
  const shown = (...ids: string[]) =>
    Array.from({ length: rows.rowCount }, (_, row) =>
      rows
        .cellsAt(row, ids)
        .map(({ text }) => text)
        .join(" ")
        .trim(),
    );
  const sow = () => new TracedSow(document, document.analyzer.streams.all[0], new Tables(), DEFAULT_LIMITS, signal);
  return { document, rows, shown, sow, folder, signal };
}

const bodiesOf = (table) => [...table.snapshot()].map(({ body }) => Buffer.from(body).toString());

test("pairs commands with their acks, conflated ones included", async () => {
  const { document, shown } = await openTrace(troubledSession());
  expect(shown("number", "command", "latency").filter((row) => /\d\.\d{3}$/.test(row))).toEqual([
    "2 logon 1.000",
    "3 ack processed 1.000",
    "5 sow_and_subscribe 1.000",
    "6 ack processed 1.000",
    "10 ack completed 3.000",
    "16 sow 2001.000",
    "17 ack processed 2001.000",
    "18 publish 1.000",
    "19 publish 1.000",
    "20 ack persisted 1.000",
  ]);
  expect(frameDetail(document, { item: 9, record: -1 })).toMatchObject({
    partnerKey: "4",
    exchange: [{ key: "4" }, { key: "5", label: "processed" }, { key: "9", label: "completed", latencyUs: 3000 }],
  });
});

test("grades what went wrong", async () => {
  const { document } = await openTrace(troubledSession());
  expect(
    document.analyzer.findings(true).findings.map(({ severity, item, message }) => [severity, item, message]),
  ).toEqual([
    ["error", 16, "sow failed: bad filter"],
    ["error", 20, expect.stringContaining("Sequence number 7 follows 42.")],
    ["error", 21, "flush asked for processed and was never answered."],
    ["warning", 16, "sow was answered only after 2 s."],
    ["warning", 23, "The lease on 9|2| was never acked."],
    ["warning", 25, "The client was silent for 11 s, with a heartbeat due every 5 s."],
  ]);
});

test("blames no server for a command at the very end of a trace", async () => {
  const { document } = await openTrace(new Conversation().client(frame({ c: "flush", cid: "1", a: "processed" })));
  expect(document.analyzer.findings(false).findings).toEqual([]);
  expect(document.analyzer.findings(true).findings).toMatchObject([{ severity: "note", code: "unanswered" }]);
});

test.each([
  ["the client closes at once", true, 0, []],
  ["the client gives up waiting", true, 3, ["unanswered"]],
  ["the server closes at once", false, 0, ["unanswered"]],
])("judges a command with no ack when %s", async (_, byClient, seconds, codes) => {
  const sent = new Conversation().client(frame({ c: "flush", cid: "1", a: "processed" })).wait(seconds);
  const { document } = await openTrace(sent.add(byClient, FLAGS.fin).add(!byClient, FLAGS.fin));
  expect(document.analyzer.findings(true).findings.map(({ code }) => code)).toEqual(codes);
});

test("narrows by filter, subscription, key and time, and unfolds batches", async () => {
  const { rows, shown, document } = await openTrace(troubledSession());
  const numbers = async (criteria) => (await rows.show(criteria), shown("number").join(" "));
  expect(await numbers({ filter: "/c = 'ack' AND /status = 'failure'" })).toBe("17");
  expect(await numbers({ filter: "/px = 9007199254740993" })).toBe("8 8.2");
  expect(await numbers({ filter: "/c = 'publish' AND /body/who LIKE '^Zo'" })).toBe("11 15");
  expect(await numbers({ filter: "/c = 'p' AND /frame/direction = 'client-to-server'" })).toBe("18 19 21");
  expect(await numbers({ filter: "/frame/latency_ms > 1000" })).toBe("16 17");
  expect(await numbers({ filter: "/pw = 'hunter2'" })).toBe("");
  expect(await numbers({ follow: { kind: "id", connection: 1, id: "s1" } })).toBe("5 6 7 8 9 10 11 14 15");
  expect(await numbers({ follow: { kind: "key", topic: "orders", sowKey: "3" } })).toBe("8 8.3 14");
  const range = { startUs: START_US + 1e6, endUs: START_US + 2.5e6 };
  expect(await numbers({ range })).toBe("11 12 13 14");
  expect(await numbers({ range, hideHeartbeats: true })).toBe("11 14");
  expect(() => rows.show({ filter: "/px >" })).toThrow();

  await rows.show({});
  rows.unfold(7);
  expect(shown("number", "summary").slice(7, 9)).toEqual(["8 3 records", '8.1 {"id":1,"px":1.10,"who":"Zoë"}']);
  expect(rows.rowCount).toBe(document.index.count + 3);
  expect(shown("summary")[1]).toContain("pw=*******");
});

test("a runaway pattern stops the filter, not the engine", async () => {
  const { rows } = await openTrace(new Conversation().client(frame({ c: "p", t: `${"a".repeat(60)}!` })));
  await rows.show({ filter: "/t LIKE '^(a+)+$'" });
  expect(rows.failure).toMatchObject({ code: "pattern-timeout" });
});

test.each([
  ["json", '{"a":"a","b":{"a":[1,"a"]},"n":1}', { "2.0": '"a"', "2.1.0.1": '"a"', "2.2": "1" }],
  ["nvfix", "a=a\x01b=1\x01a=1\x01", { "2.0": "a", "2.2": "1" }],
  ["xml", '<r k="1"><a>a</a><a>1</a></r>', { "2.0.0": "1", "2.0.1": "a", "2.0.2": "1" }],
  ["msgpack", encodeBody("msgpack", parseJson('{"a":5,"b":5}')), { "2.1": "\x05" }],
])("each field of a %s body knows its bytes", async (mt, body, expected) => {
  const conversation = new Conversation({ segmentBytes: 9 }).client(
    frame({ c: "logon", mt }),
    frame({ c: "p", t: "é" }, body),
  );
  const { bytes, spans } = frameDetail((await openTrace(conversation)).document, { item: 2, record: -1 });
  const textAt = (path: string) => Buffer.from(bytes.subarray(...spans[path])).toString();
  expect(textAt("1.1")).toBe("é");
  expect(Object.fromEntries(Object.keys(expected).map((path) => [path, textAt(path)]))).toEqual(expected);
  const last = Object.keys(expected).at(-1);
  expect(spans[last][0]).toBe(Buffer.from(bytes).lastIndexOf(expected[last]));
});

test("rebuilds the SOW grid at any moment, forwards and back, and finds a row's frame", async () => {
  const { sow: start, document, signal } = await openTrace(troubledSession());
  const sow = start();
  const prices = async (seconds: number) => {
    await sow.seek(START_US + seconds * 1e6);
    return bodiesOf(sow.view.table).map((body) => /"px":([^,]+)/.exec(body)[1]);
  };
  expect(await prices(99)).toEqual(["1.25", "9007199254740993", "44"]);
  expect([...sow.view.removedTable.snapshot()]).toMatchObject([{ sowKey: "3", meta: { reason: "deleted" } }]);
  const places = await Promise.all([...sow.view.table.snapshot()].map((row) => locateRow(document, row, signal)));
  expect(places).toMatchObject([{ item: 10 }, { item: 7, record: 1 }, { item: 14 }]);
  await expect(locateRow(document, { topic: "orders", sowKey: "9", body: Buffer.alloc(0) }, signal)).rejects.toThrow(
    "no longer",
  );
  expect(await prices(0.5)).toEqual(["1.10", "9007199254740993", "30"]);
  expect(sow.view.removedTable.rowCount).toBe(0);
  expect(await prices(1.5)).toEqual(["1.25", "9007199254740993", "30"]);
  expect(await prices(0)).toEqual([]);
});

test("a rebuilt grid merges deltas, and follows its client through a reconnect", async () => {
  const session = (clientPort: number, records) =>
    new Conversation({ clientPort })
      .client(frame({ c: "logon", client_name: "app", mt: "json" }))
      .client(frame({ c: "sow_and_delta_subscribe", cid: "c", sub_id: "s", query_id: "q", t: "a" }))
      .server(frame({ c: "group_begin", query_id: "q" }), batch({ t: "a", query_id: "q" }, records))
      .server(frame({ c: "group_end", query_id: "q" }));
  const first = session(1, [
    ["1", '{"id":1,"x":1}'],
    ["2", '{"id":2}'],
  ]);
  const second = session(2, [["1", '{"id":1,"x":2}']]).server(
    frame({ c: "p", t: "a", sids: "t,s", k: "1" }, '{"id":1,"y":3}'),
  );
  const sow = (await openTrace(captureOf([...first.segments, ...second.segments]))).sow();
  await sow.seek();
  expect([bodiesOf(sow.view.table), bodiesOf(sow.view.removedTable)]).toEqual([['{"id":1,"x":2,"y":3}'], ['{"id":2}']]);
});

test("an export masks the password, and chosen fields or all bodies, and stays a valid trace", async () => {
  const conversation = troubledSession().server(frame({ c: "p", t: "a", sids: "1" }, '{"who":"Zoë"'));
  const { document, rows, folder } = await openTrace(conversation);
  const path = join(folder, "out.pcapng");
  const result = await exportTrace(document, rows.list, { path, format: "pcapng", mask: ["who", "/id/no"] });
  expect(result).toEqual({ frames: 26, maskedBodies: 6, blankedBodies: 1, unusedFields: ["/id/no"], warnings: [] });
  expect(readFileSync(path, "utf8")).not.toMatch(/Zoë|hunter2/);
  const exported = readCapture(path);
  expect(decodeFrame(exported.frames[6].raw, 4).map(({ data }) => data)).toEqual([
    '{"id":1,"px":1.10,"who":"***"}',
    '{"id":2,"px":9007199254740993,"who":"***"}',
    '{"id":3,"px":30,"who":"***"}',
  ]);
  expect(followTcpStream(path).server).toEqual(Buffer.concat(exported.sentBy("server")));

  await rows.show({ filter: "/k = '4'" });
  await exportTrace(document, rows.list, { path, format: "jsonl", mask: "all" });
  expect(JSON.parse(readFileSync(path, "utf8"))).toMatchObject({ header: { k: "4" }, body: "*".repeat(29) });
  expect(readdirSync(folder).sort()).toEqual(["out.pcapng", "trace"]);
});

test("an export masks a chosen field's value in other fields and headers, also from a frame that it leaves out", async () => {
  const conversation = new Conversation().client(
    frame({ c: "logon", mt: "json" }),
    frame({ c: "p", t: "a/44710023", k: "44710023" }, '{"ref":44710023,"by":"for Zed Li","desk":7}'),
    frame({ c: "p", t: "b" }, '{"who":[44710023,"Zed Li",7]}'),
  );
  const { document, folder } = await openTrace(conversation);
  const path = join(folder, "out");
  const allButLast = { size: document.index.count - 1, itemAt: (item) => item };
  const { warnings } = await exportTrace(document, allButLast, { path, format: "jsonl", mask: ["who"] });
  expect(JSON.parse(readFileSync(path, "utf8").trim().split("\n").at(-1))).toMatchObject({
    header: { t: "a/***", k: "***" },
    body: '{"ref":"***","by":"for ***","desk":7}',
  });
  expect(warnings).toEqual([expect.stringContaining("still readable in desk.")]);
});

test.each(["xml", "nvfix", "bson", "msgpack"])("an export masks a field of a %s body", async (mt) => {
  const tree = parseJson(mt === "xml" ? '{"r":{"who":"Zed","px":"15"}}' : '{"who":"Zed","px":"15"}');
  const conversation = new Conversation().client(frame({ c: "logon", mt }), frame({ c: "p" }, encodeBody(mt, tree)));
  const { document, rows, folder } = await openTrace(conversation);
  const path = join(folder, "out");
  await exportTrace(document, rows.list, { path, format: "pcapng", mask: ["who"] });
  expect(readCapture(path).frames[1].text).toMatch(/who[^Z]*\*\*\*.*px.*15/s);
});

test("reads gzip, whole or torn, and leaves no file behind", async () => {
  const packed = gzipSync(captureOf(troubledSession().segments));
  const whole = await openTrace(packed);
  expect(whole.shown("summary")).toEqual((await openTrace(troubledSession())).shown("summary"));
  expect(readdirSync(whole.folder)).toEqual(["trace"]);
  const { document } = await openTrace(packed.subarray(0, packed.length - 200));
  expect(document.analyzer.frames).toBeGreaterThan(5);
  expect(document.notices).toEqual([expect.stringContaining("torn")]);
});

test("the index keeps its values when they no longer fit in memory", () => {
  const array = new PagedArray(scratchFolder());
  for (let index = 0; index < 1_500_000; index++) array.push(index * 3);
  array.set(5, -1);
  let wrong = 0;
  for (let index = array.length - 1; index > 5; index--) if (array.get(index) !== index * 3) wrong++;
  expect([wrong, array.get(5)]).toEqual([0, -1]);
  array.close();
});

test("rows and places agree, however batches are folded and unfolded", () => {
  const steps = fc.array(fc.tuple(fc.nat(12), fc.uniqueArray(fc.nat(5), { maxLength: 3 })));
  fc.assert(
    fc.property(fc.subarray([...Array(13).keys()]), steps, (items, unfoldings) => {
      const list = new RowList();
      for (const item of items) list.add(item);
      for (const [item, records] of unfoldings) list.unfold(item, records);
      const expected = items.flatMap((item) =>
        [-1, ...(new Map(unfoldings).get(item) ?? [])].map((record) => ({ item, record })),
      );
      expect(Array.from({ length: list.rowCount }, (_, row) => list.placeAt(row))).toEqual(expected);
      expect(expected.map((place) => list.rowOf(place))).toEqual([...expected.keys()]);
    }),
  );
});

test.each(["who", "/o/who", "@who"])(
  "the mask %s covers an XML attribute, with or without a namespace",
  async (field) => {
    const conversation = new Conversation()
      .client(frame({ c: "logon", client_name: "app", mt: "xml" }))
      .server(frame({ c: "p", t: "a", sids: "1" }, '<o who="S8" n:who="S9" px="1"/>'));
    const { document, rows, folder } = await openTrace(conversation);
    const path = join(folder, "out.pcapng");
    await exportTrace(document, rows.list, { path, format: "pcapng", mask: [field] });
    expect(readCapture(path).frames[1].text).toContain('<o who="***" n:who="***" px="1"/>');
  },
);

const update = (k: string, body: string) => frame({ c: "p", t: "a", sids: "s", k }, body);

test("a capture that starts amid deltas merges them, and says that rows may be partial", async () => {
  const conversation = new Conversation().server(update("1", '{"id":1,"px":5}'), update("1", '{"id":1,"qty":2}'));
  const sow = (await openTrace(conversation)).sow();
  await sow.seek();
  expect(bodiesOf(sow.view.table)).toEqual(['{"id":1,"px":5,"qty":2}']);
  expect(sow.state.notices.join(" ")).toContain("may be partial");
  expect(sow.view.table.provenance.caveats.map(({ text }) => text)).toEqual(sow.state.notices);
});

test("a subscription id that is used again gets an entry of its own, unless it replaces", async () => {
  const subscribe = (filter, o = "") => frame({ c: "sow_and_subscribe", cid: "s", sub_id: "s", t: "a", filter, o });
  const conversation = new Conversation();
  const commands = [
    [subscribe("/id = 0")],
    [subscribe("/id = 1")],
    [frame({ c: "unsubscribe", sub_id: "s" }), subscribe("/id = 1")],
    [subscribe("/id = 3", "replace")],
  ];
  for (const [id, frames] of commands.entries()) conversation.client(...frames).server(update(`${id}`, `{"id":${id}}`));
  const { document, sow } = await openTrace(conversation);
  expect(document.analyzer.streams.all.map(({ command }) => command.filter)).toEqual(["/id = 0", "/id = 1", "/id = 1"]);
  const first = sow();
  await first.seek();
  expect(bodiesOf(first.view.table)).toEqual(['{"id":0}']);
});
