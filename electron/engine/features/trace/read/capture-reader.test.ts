import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { batch, captureOf, Conversation, FLAGS, frame, LINKS } from "../../../../../test/support/captures.ts";
import {
  readCapture,
  saveCapture,
  START_US,
  troubledSession,
  wireshark,
} from "../../../../../test/support/captures.ts";
import { scratchFolder } from "../../../../../test/support/scratch-folder.ts";

const LOGON = frame({ c: "logon", cid: "0", client_name: "app", mt: "nvfix" });
const ACK = frame({ c: "ack", cid: "0", status: "success" });
const delivery = (number: number) => frame({ c: "p", t: "a", sids: "1" }, `{"n":${number},"pad":"${"é".repeat(20)}"}`);
const deliveries = (count: number) => Array.from({ length: count }, (_, number) => delivery(number));
const kindsOf = ({ items }) =>
  items.map(({ kind, length }) => (length && kind !== "frame" ? `${kind} ${length}` : kind));

test.each(Object.keys(LINKS))("reads %s in every format, byte order and time unit", (link) => {
  const { segments } = new Conversation({ segmentBytes: 50 }).client(LOGON).server(ACK, delivery(1));
  for (const format of ["pcap", "pcapng"] as const) {
    for (let bits = 0; bits < 8; bits++) {
      const shape = { format, link, ipv6: !!(bits & 1), bigEndian: !!(bits & 2), nanoseconds: !!(bits & 4) };
      const read = readCapture(captureOf(segments, shape), 1 + bits * 13);
      expect([read.sentBy("client"), read.sentBy("server"), read.notices]).toEqual([[LOGON], [ACK, delivery(1)], []]);
      expect(read.frames[0].timeUs).toBe(START_US + 3000);
      const label = shape.ipv6 ? "[fd00::1]:40000 -> [fd00::2]:19007" : "10.0.0.1:40000 -> 10.0.0.2:19007";
      expect(read.connections).toMatchObject([{ label, clientName: "app", messageType: "nvfix" }]);
    }
  }
});

test("reads what editcap and mergecap write", () => {
  const folder = scratchFolder();
  const original = saveCapture(folder, troubledSession());
  const expected = readCapture(original).items;
  const converted = (...args: string[]) => {
    wireshark("editcap", ...args, original, join(folder, "out"));
    return readCapture(join(folder, "out"));
  };
  for (const format of ["pcapng", "nsecpcap", "modpcap"]) expect(converted("-F", format).items).toEqual(expected);
  expect(converted("-s", "120").notices[0]).toMatch(/truncated by the capture's snapshot length: \d+/);

  // Two interfaces with different link types and clocks, and every packet twice, as on a bridge.
  const cooked = join(folder, "cooked.pcap");
  writeFileSync(cooked, captureOf(troubledSession().segments, { link: "cooked2", nanoseconds: true }));
  wireshark("mergecap", "-w", join(folder, "merged"), original, cooked);
  expect(readCapture(join(folder, "merged")).items).toEqual(expected);
});

test("every vector of the protocol reads back from a capture", () => {
  const vectors = JSON.parse(
    readFileSync(join(import.meta.dirname, "../../../../../test/fixtures/frames.json"), "utf8"),
  );
  expect(vectors.filter(({ error }) => !error).length).toBeGreaterThan(10);
  for (const { base64, error, name } of vectors) {
    const bytes = Buffer.from(base64, "base64");
    const read = readCapture(captureOf(new Conversation({ segmentBytes: 7 }).server(bytes).segments));
    if (!error) expect(Buffer.concat(read.sentBy("server")), name).toEqual(bytes);
  }
});

test("reordered, repeated and overlapping segments, with wrapping numbers, give the frames once and in order", () => {
  const slices = fc.array(fc.record({ from: fc.nat(), length: fc.integer({ min: 1, max: 200 }) }), { maxLength: 20 });
  const start = fc.oneof(
    fc.integer({ min: 2 ** 32 - 900, max: 2 ** 32 }),
    fc.integer({ min: 2 ** 31 - 900, max: 2 ** 31 }),
  );
  const order = fc.array(fc.nat(), { minLength: 60, maxLength: 60 });
  fc.assert(
    fc.property(
      start,
      fc.integer({ min: 30, max: 300 }),
      fc.boolean(),
      slices,
      order,
      (first, size, handshake, extra, ranks) => {
        const stream = Buffer.concat(deliveries(10));
        const { segments } = new Conversation({ firstSequence: first, segmentBytes: size, handshake }).server(stream);
        const [opening, data] = [
          segments.filter(({ flags }) => flags !== FLAGS.data),
          segments.filter(({ flags }) => flags === FLAGS.data),
        ];
        const repeats = extra.map(({ from, length }) => ({
          ...data[0],
          sequence: (data[0].sequence + (from % stream.length)) >>> 0,
          payload: stream.subarray(from % stream.length, (from % stream.length) + length),
        }));
        const shuffled = [...data, ...repeats]
          .map((segment, index) => ({ segment, rank: ranks[index] }))
          .sort((a, b) => a.rank - b.rank);
        const read = readCapture(captureOf([...opening, ...shuffled.map(({ segment }) => segment)]));
        expect(Buffer.concat(read.sentBy("server")).equals(stream)).toBe(true);
        expect(read.items.filter(({ kind }) => kind === "gap" || kind === "unframed")).toEqual([]);
      },
    ),
  );
});

test("a capture that starts at any byte finds the next frame, and which side is the server", () => {
  const first = batch({ t: "a", query_id: "q" }, [
    ["1", '{"c":"p"}'],
    ["2", '{"a":{"c":"ack"}}'],
  ]);
  for (let cut = 1; cut < first.length; cut++) {
    const conversation = new Conversation({ handshake: false, segmentBytes: 40 }).server(
      first.subarray(cut),
      ...deliveries(2),
    );
    const read = readCapture(captureOf(conversation.segments));
    expect(kindsOf(read)).toEqual([`unframed ${first.length - cut}`, "frame", "frame"]);
    expect(read.sentBy("server")).toEqual(deliveries(2));
  }
});

test("a hole is marked, and costs only the frames that it touches", () => {
  const all = deliveries(8);
  const size = all[0].length;
  const { segments } = new Conversation({ segmentBytes: 35 }).server(...all).add(false, FLAGS.fin);
  for (let lost = 2; lost < segments.length - 1; lost++) {
    const [from, length] = [(lost - 2) * 35, segments[lost].payload.length];
    const read = readCapture(captureOf(segments.toSpliced(lost, 1)));
    expect(read.sentBy("server")).toEqual(
      all.filter((_, index) => (index + 1) * size <= from || index * size >= from + length),
    );
    expect(kindsOf(read)).toContain(`gap ${length}`);
    expect(read.items.reduce((sum, item) => sum + item.length, 0)).toBe(all.length * size);
  }
});

test("after a hole, a frame that is only another frame's body is not taken for real", () => {
  const carrier = frame({ c: "p", t: "a", sids: "1" }, "x".repeat(100), LOGON);
  const { segments } = new Conversation({ segmentBytes: 60 }).server(carrier, ACK);
  expect(readCapture(captureOf(segments.toSpliced(3, 1))).sentBy("server")).toEqual([ACK]);
});

test("only AMPS streams are shown, TLS is named, and a reused port is a new connection", () => {
  const others = [
    new Conversation({ clientPort: 1 }).client(Buffer.from('POST / HTTP/1.1\r\n\r\n{"c":"logon"}')),
    new Conversation({ clientPort: 2 }).client(frame({ jsonrpc: "2.0", c: 3 })),
    new Conversation({ clientPort: 3 }).client(Buffer.from("160301020001", "hex"), Buffer.alloc(500, 0x7b)),
  ].flatMap(({ segments }) => segments);
  const first = new Conversation().client(LOGON).add(false, FLAGS.reset);
  const second = new Conversation({ firstSequence: 77 }).client(LOGON).add(true, FLAGS.fin).add(false, FLAGS.fin);
  const read = readCapture(captureOf([...others, ...first.segments, ...second.segments]));
  expect(kindsOf(read)).toEqual(["open", "frame", "reset", "open", "frame", "close"]);
  expect(read.connections.map(({ label }) => label)).toEqual([
    "10.0.0.1:40000 -> 10.0.0.2:19007",
    "10.0.0.1:40000 -> 10.0.0.2:19007 #2",
  ]);
  expect(read.notices).toEqual([expect.stringMatching(/TLS.*10.0.0.1:3 -> 10.0.0.2:19007/)]);
  expect(readCapture(captureOf(others)).notices.at(-1)).toBe("No AMPS traffic was found. Packets read: 9.");
});

test("a truncated packet leaves a gap of what was cut", () => {
  const { segments } = new Conversation().server(ACK).server(delivery(1)).server(ACK);
  const read = readCapture(captureOf(segments, { snapLength: 66 + 50 }));
  expect(kindsOf(read)).toEqual(["open", "frame", "unframed 50", `gap ${delivery(1).length - 50}`, "frame"]);
});

test.each(["pcap", "pcapng"] as const)("a %s file that is torn anywhere opens up to the tear", (format) => {
  const { segments } = new Conversation().server(ACK).server(delivery(1));
  const [whole, shorter] = [captureOf(segments, { format }), captureOf(segments.slice(0, -1), { format })];
  for (let length = shorter.length + 1; length < whole.length; length++) {
    const read = readCapture(whole.subarray(0, length));
    expect(read.sentBy("server")).toEqual([ACK]);
    expect(read.notices).toEqual([`The file is torn: it ends inside the packet at byte ${shorter.length}.`]);
  }
});

test("what is no capture is refused by name", () => {
  expect(() => readCapture(Buffer.alloc(0))).toThrow("It is empty.");
  expect(() => readCapture(Buffer.from("hello, world"))).toThrow("This is not a pcap or pcapng capture.");
  expect(() => readCapture(Buffer.from("28b52ffd0000", "hex"))).toThrow("zstd");
  const newer = captureOf([], { format: "pcapng" });
  newer.writeUInt16LE(2, 12);
  expect(() => readCapture(newer)).toThrow("pcapng version 2");
});
