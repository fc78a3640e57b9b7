import { readFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { DEFAULT_LIMITS } from "../../../../shared/base/limits.ts";
import { captureOf, Conversation, troubledSession } from "../../../../test/support/captures.ts";
import { fuzz, FUZZ_TIMEOUT_MS, mutated as mutatedWith, pick, random } from "../../../../test/support/mutations.ts";
import { WRAPPINGS } from "../../../../test/support/wrappings.ts";
import { PcapngEncoder } from "../../../amps/trace/pcapng-encoder.ts";
import { SocketTracer } from "../../../amps/trace/socket-tracer.ts";
import { TextTraceEncoder } from "../../../amps/trace/text-encoder.ts";
import { decodeFrame, FrameReader, HeaderScanner } from "../../../amps/wire/index.ts";
import { Tables } from "../../table/tables.ts";
import { BodyMask } from "../../formats/masking/body-mask.ts";
import { jsonLines } from "./message-facts.ts";
import { CaptureReader } from "./read/capture-reader.ts";
import { TraceDocument } from "./trace-document.ts";
import { frameDetail } from "./view/frame-detail.ts";
import { TracedSow } from "./view/traced-sow.ts";
import { TraceRows } from "./view/trace-rows.ts";

const TOKENS = [
  '"',
  "\\",
  "{",
  "}",
  ",",
  ":",
  "[",
  '"l":',
  '"c":"sow"',
  '"pw":"',
  "99999999999999999999",
  "-1",
  "\xff\xff\xff\xff",
  "\0\0\0\0",
  "\x7f\xff\xff\xff",
  "\x80",
];
const SOCKET = { client: { address: "::1", port: 1 }, server: { address: "::1", port: 2 } };

const mutated = (seed: Buffer) => mutatedWith(seed, TOKENS);

function chunksOf(bytes: Buffer) {
  const size = pick([3, 50, 1000, 100_000]);
  return Array.from({ length: Math.ceil(bytes.length / size) }, (_, index) =>
    bytes.subarray(index * size, (index + 1) * size),
  );
}

const streams = JSON.parse(
  readFileSync(join(import.meta.dirname, "../../../../test/fixtures/frames.json"), "utf8"),
).map(({ base64 }) => Buffer.from(base64, "base64"));

function ownTraceOf(chunks: [fromClient: boolean, bytes: Buffer][]) {
  const [pcapng, text] = [new PcapngEncoder(), new TextTraceEncoder()];
  const blocks = [pcapng.header()];
  const tracer = new SocketTracer(SOCKET, (event) => {
    blocks.push(pcapng.encode(event));
    text.encode(event);
  });
  for (const [fromClient, bytes] of chunks) tracer.data(fromClient ? "client-to-server" : "server-to-client", bytes);
  tracer.close("server-to-client", "gone");
  return Buffer.concat(blocks);
}

/** Does with a capture all that the window and the command line can. */
async function explore(capture: Buffer) {
  const source = { chunks: [capture], progress: 0, notices: [], close: () => {} };
  const document = new TraceDocument(source, { scratchDirectory: tmpdir() });
  const controller = new AbortController();
  try {
    const rows = new TraceRows(document, controller.signal);
    await document.load();
    expect(document.notices.join()).not.toContain("Reading stopped early");
    document.analyzer.findings(true);
    for (let row = 0; row < rows.rowCount; row++) {
      const place = rows.list.placeAt(row);
      rows.unfold(place.item, true);
      rows.cellsAt(row, ["summary"]);
      frameDetail(document, place);
      if (document.index.kindAt(place.item) === "frame")
        new BodyMask(["px"]).apply(document.bytesAt(place.item), "json");
    }
    await rows.show({ filter: "/px > 1 OR /c = 'ack'" });
    expect(rows.failure).toBeUndefined();
    const [stream] = document.analyzer.streams.all;
    if (stream) await new TracedSow(document, stream, new Tables(), DEFAULT_LIMITS, controller.signal).seek();
  } finally {
    controller.abort();
    document.close();
  }
}

describe("any input gives a result or a clear error", { timeout: FUZZ_TIMEOUT_MS }, () => {
  const { segments } = troubledSession();

  test("headers", () =>
    fuzz(
      () => mutated(pick(streams).subarray(4)),
      (input) => {
        const scanner = new HeaderScanner();
        expect(scanner.scan(input, 0, input.length)).toBeLessThanOrEqual(input.length);
        scanner.decodeInto({});
        scanner.wireFields();
      },
    ));

  test("frames", () =>
    fuzz(
      () => mutated(Buffer.concat([pick(streams), pick(streams), pick(streams)])),
      (input) => {
        // Whatever the stream holds, a trace of it accounts for every byte.
        let seen = 0;
        const capture = new CaptureReader(({ length }) => (seen += length));
        capture.push(ownTraceOf(chunksOf(input).map((chunk) => [false, chunk])));
        capture.end();
        expect(seen).toBe(input.length);
        const reader = new FrameReader((bytes, start, end) => decodeFrame(bytes, start, end));
        for (const chunk of chunksOf(input)) reader.push(chunk);
        reader.end();
      },
    ));

  test("capture files", () => {
    const split = new Conversation({ segmentBytes: 20, handshake: false }).server(
      ...segments.map(({ payload }) => payload),
    );
    const seeds = [
      captureOf(segments),
      captureOf(segments, { wrap: (packet) => pick(Object.values(WRAPPINGS))(packet) }),
      captureOf(segments, { format: "pcapng", link: "vlan", ipv6: true, nanoseconds: true }),
      captureOf(segments, { format: "pcapng", link: "cooked2", bigEndian: true, snapLength: 150 }),
      captureOf(split.segments.toReversed(), { link: "loopback" }),
      ownTraceOf(segments.map(({ fromClient, payload }) => [fromClient, payload])),
    ];
    return fuzz(
      () => mutated(pick(seeds)),
      async (input) => {
        const reader = new CaptureReader((item) => {
          if (item.kind === "frame") jsonLines(item, item.bytes.subarray(item.start, item.start + item.length));
        });
        for (const chunk of chunksOf(input)) reader.push(chunk);
        reader.end();
        if (random(10) === 0) await explore(input);
      },
    );
  });
});
