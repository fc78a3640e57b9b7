import fc from "fast-check";
import { expect, test } from "vitest";
import { viewOf } from "../../../shared/base/bytes.ts";
import { encodeFrame, encodeSowBatch, FrameReader, MessageCursor } from "../../amps/wire/index.ts";
import { hashBytes } from "./key-index.ts";
import { LookAhead } from "./look-ahead.ts";
import { Table } from "./table.ts";

const publish = (sowKey, body) => encodeFrame({ command: "publish", topic: "t", sowKey }, Buffer.from(body));
const batchOf = (records) =>
  encodeSowBatch(
    { topic: "t" },
    records.map(([sowKey, body]) => ({ header: { sowKey }, body: Buffer.from(body) })),
  );

/** `read` is longer than what came, as a socket's buffer is. */
function forEachIn(frames, read, visit) {
  const cursor = new MessageCursor();
  const reader = new FrameReader((bytes, start, end) => {
    cursor.open(bytes, start, end);
    while (cursor.next()) visit(cursor);
  });
  for (let at = 0; at < frames.length; at += read.length) reader.push(read, 0, frames.copy(read, 0, at));
}

test.each(["publishes", "records"])("the keys of the next %s are guessed, each once", (kind) => {
  const records = Array.from({ length: 100 }, (_, id) => [String(id ** 3), "x".repeat(id * 2 + 1)]);
  const frames =
    kind === "records" ? batchOf(records) : Buffer.concat(records.map(([key, body]) => publish(key, body)));
  const lookAhead = new LookAhead();
  const guessed = [];
  forEachIn(frames, Buffer.alloc(32_768), (cursor) =>
    guessed.push(...lookAhead.hashes.subarray(0, lookAhead.guess(cursor))),
  );
  expect(guessed).toEqual(records.slice(1).map(([key]) => hashBytes(viewOf(Buffer.from(key)), 0, key.length)));
});

test("a large sorted table equals a plain model, whatever lies in the buffer past a read", async () => {
  const table = new Table({ messageType: "json" });
  const model = new Map();
  const feed = (frames, read) => forEachIn(frames, read, (cursor) => table.putRaw(cursor));
  const recordOf = (id, px) => {
    model.set(id, px);
    return [String(id), `{"px":${px}}`];
  };
  const load = Array.from({ length: 12_000 }, (_, id) => recordOf(id, (id * 7919) % 10_007));
  feed(batchOf(load.slice(0, 1)), Buffer.alloc(1000));
  await table.columnsSettled();
  feed(batchOf(load), Buffer.alloc(32_768));
  await table.shown.sort({ columnId: "/px", descending: false });

  const updates = fc.array(fc.tuple(fc.nat(13_000), fc.nat(20_000)), { minLength: 50, maxLength: 200 });
  const stale = fc.array(fc.constantFrom(...Buffer.from('""}}19\0\xff', "latin1")), { minLength: 1 });
  for (const [some, bytes, size] of fc.sample(fc.tuple(updates, stale, fc.integer({ min: 50, max: 20_000 })), 60)) {
    const records = some.map(([id, px]) => recordOf(id, px));
    const frames = size % 2 ? batchOf(records) : Buffer.concat(records.map(([key, body]) => publish(key, body)));
    feed(frames, Buffer.alloc(size, Buffer.from(bytes)));
  }
  const shown = Array.from(table.shown.snapshot(), ({ sowKey, body }) => `${sowKey} ${body}`);
  expect(shown).toEqual([...model].sort((a, b) => a[1] - b[1]).map(([id, px]) => `${id} {"px":${px}}`));
});
