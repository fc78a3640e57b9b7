import fc from "fast-check";
import { describe, expect, test } from "vitest";
import vectors from "../../../test/fixtures/frames.json";
import { decodeFrame, encodeFrame, encodeSowBatch, FrameReader, MessageCursor, ProtocolError } from "./index.ts";

/** Reads chunks through one reused buffer, as the socket does, and describes them as the vectors do. */
function read(chunks: Buffer[], limits: { frame?: number; header?: number } = {}) {
  const messages: { header: object; body: Buffer }[] = [];
  const cursor = new MessageCursor(limits.header);
  const reader = new FrameReader((bytes, start, end) => {
    cursor.open(bytes, start, end);
    while (cursor.next()) {
      const fields = cursor
        .wireFields()
        .map(({ key, text, quoted }) => [key, quoted || key === "s" || key === "k" ? text : Number(text)]);
      messages.push({ header: Object.fromEntries(fields), body: cursor.toMessage().body });
    }
  }, limits.frame);
  const socketBuffer = Buffer.alloc(Math.max(0, ...chunks.map((chunk) => chunk.length)));
  try {
    for (const chunk of chunks) {
      reader.push(socketBuffer, 0, chunk.copy(socketBuffer));
      socketBuffer.fill("}");
    }
    reader.end();
    return { messages };
  } catch (error) {
    if (!(error instanceof ProtocolError)) throw error;
    return { messages, error };
  }
}

const rawFrame = (text: string) => {
  const frame = Buffer.from(`....${text}`);
  frame.writeUInt32BE(frame.length - 4);
  return frame;
};

describe("frames.json", () => {
  test.each(vectors)("$name: whole, byte by byte and split at every offset", (vector) => {
    const bytes = Buffer.from(vector.base64, "base64");
    const expected = (vector.expect as { header: object; bodyUtf8?: string; bodyBase64?: string }[]).map((entry) => ({
      header: entry.header,
      body: entry.bodyBase64 ? Buffer.from(entry.bodyBase64, "base64") : Buffer.from(entry.bodyUtf8!),
    }));
    const whole = read([bytes]);
    expect(whole.messages).toEqual(expected);
    expect(whole.error?.code).toBe(vector.error);

    const feeds = [[...bytes].map((byte) => Buffer.of(byte))];
    for (let cut = 1; cut < bytes.length; cut++) feeds.push([bytes.subarray(0, cut), bytes.subarray(cut)]);
    for (const chunks of feeds) expect(JSON.stringify(read(chunks))).toBe(JSON.stringify(whole));
  });
});

test.each([
  ["HTTP", Buffer.from("HTTP/1.1 400 Bad Request\r\n"), /speaks HTTP/],
  ["a TLS alert", Buffer.from("15030300020232", "hex"), /speaks TLS.*tcps/],
  ["a 4 GB prefix", Buffer.from("ffffffff7b", "hex"), /4\.0 GB, over the limit of 256 MB/],
  ["legacy headers", rawFrame("20000=ack\x01"), /legacy header format/],
])("%s gets its own message", (_name, bytes, message) => {
  expect(read([bytes]).error?.message).toMatch(message);
});

test("HTTP is named even when the frame limit is above its reading as a length", () => {
  expect(read([Buffer.from("HTTP/1.1 200")], { frame: 2 ** 31 }).error?.message).toMatch(/HTTP/);
});

test("a header past its limit is refused by the limit's name", () => {
  expect(read([encodeFrame({ filter: "x".repeat(200) })], { header: 100 }).error?.message).toMatch(/maxHeaderBytes/);
});

test("both spellings, quoted numbers and 64-bit values decode exactly", () => {
  const frame = rawFrame('{"cmd":"p","seq":"18446744073709551615","k":18446744073709551557,"bs":"3","z":[{"a":"}"}]}{');
  expect(decodeFrame(frame, 4)).toMatchObject([
    { command: "publish", sequence: 2n ** 64n - 1n, sowKey: "18446744073709551557", batchSize: 3, data: "{" },
  ]);
});

test("an escape that JSON lacks is kept", () => {
  expect(decodeFrame(rawFrame(String.raw`{"filter":"\d\.\n\u00e9"}`), 4)[0].filter).toBe("\\d\\.\né");
});

test("any header and body survive encoding", () => {
  const text = fc.string({
    unit: fc.oneof(fc.constantFrom('"', "\\", "}", "\n", "\0"), fc.string({ unit: "binary" })),
  });
  const header = fc.record({ topic: text, filter: text, sequence: fc.bigInt(0n, 2n ** 64n - 1n), topN: fc.nat() });
  fc.assert(
    fc.property(header, fc.uint8Array(), (fields, body) => {
      const [message] = decodeFrame(encodeFrame({ command: "publish", ...fields }, body), 4);
      expect({ ...message }).toEqual({ command: "publish", ...fields, body: Buffer.from(body) });
    }),
  );
});

test("a record's fields never leak into the next", () => {
  const frame = encodeSowBatch({ topic: "px", queryId: "q" }, [
    { header: { sowKey: "1", correlationId: "eA==" }, body: "Zoë" },
    { header: { sowKey: "2" }, body: "" },
  ]);
  expect(
    decodeFrame(frame, 4).map((record) => [record.topic, record.sowKey, record.correlationId, record.data]),
  ).toEqual([
    ["px", "1", "eA==", "Zoë"],
    ["px", "2", undefined, ""],
  ]);
});

test("damaged streams give a protocol error or messages, the same however they are split", () => {
  const streams = vectors.map((vector) => Buffer.from(vector.base64, "base64"));
  const byte = fc.oneof(fc.constantFrom(...Buffer.from('{}[]"\\,:0 ')), fc.nat(255));
  const edits = fc.array(fc.tuple(fc.nat(), byte), { minLength: 1, maxLength: 4 });
  fc.assert(
    fc.property(fc.constantFrom(...streams), edits, fc.nat(), (stream, changes, cut) => {
      const bytes = Buffer.from(stream);
      for (const [at, value] of changes) bytes[at % bytes.length] = value;
      const halves = [bytes.subarray(0, cut % bytes.length), bytes.subarray(cut % bytes.length)];
      expect(JSON.stringify(read(halves))).toBe(JSON.stringify(read([bytes])));
    }),
    { numRuns: 1000 },
  );
});

test("frames whose repeats are skipped add up to those that were sent, however the stream is cut", () => {
  const runs = fc.array(fc.tuple(fc.constantFrom("{}", "{}a", "{}b", "{}aaaaaaaaa", "{}aaaaaaaab"), fc.nat(9)));
  fc.assert(
    fc.property(runs, fc.integer({ min: 1, max: 200 }), (given, chunkBytes) => {
      const sent = given.flatMap(([text, count]) => Array.from({ length: count }, () => text));
      const stream = Buffer.concat(sent.map(rawFrame));
      const seen: string[] = [];
      const reader = new FrameReader((bytes, start, end, offset) => {
        expect(offset).toBe(seen.reduce((sum, text) => sum + 4 + text.length, 0));
        for (let left = 1 + reader.skipRepeats(); left > 0; left--) seen.push(bytes.toString("latin1", start, end));
      });
      // The bytes past a chunk's end are in the buffer too, and must not be counted.
      for (let at = 0; at < stream.length; at += chunkBytes) {
        reader.push(stream, at, Math.min(stream.length, at + chunkBytes));
      }
      expect(seen).toEqual(sent);
    }),
  );
});

test("a run of equal frames reaches the listener once", () => {
  const repeats: number[] = [];
  const reader = new FrameReader(() => repeats.push(reader.skipRepeats()));
  reader.push(Buffer.concat(["{}a", "{}a", "{}a", "{}b"].map(rawFrame)));
  expect(repeats).toEqual([2, 0]);
});

test("a field's last value never stands in for another", () => {
  const topicOf = (...bytes: number[]) =>
    decodeFrame(Buffer.concat([Buffer.from('{"t":"'), Buffer.from(bytes), Buffer.from('"}')]))[0].topic;
  expect([topicOf(0xc3, 0xa9), topicOf(0xe9), topicOf(0x5c, 0x6e), topicOf(0x5c, 0x6e), topicOf(0x0a)]).toEqual([
    "é",
    "\ufffd",
    "\n",
    "\n",
    "\n",
  ]);
});
