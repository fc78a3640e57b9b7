import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { captureOf, Conversation, frame, readCapture, wireshark } from "../../../../../test/support/captures.ts";
import { scratchFolder } from "../../../../../test/support/scratch-folder.ts";
import { ethernet, ipv4, udp, WRAPPINGS } from "../../../../../test/support/wrappings.ts";

const LOGON = frame({ c: "logon", cid: "0", client_name: "app" });
const ACK = frame({ c: "ack", cid: "0", status: "success" });
const { segments } = new Conversation({ segmentBytes: 30 }).client(LOGON).server(ACK);

test.each(["vxlan", "erspan", "ip-in-ip"])("%s.pcap holds a logon and a publish", (name) => {
  const { frames, connections, notices } = readCapture(`test/fixtures/input/${name}.pcap`);
  expect(frames.map(({ text }) => /"c":"(\w+)"/.exec(text)[1])).toEqual(["logon", expect.stringMatching(/^p/)]);
  expect([connections, notices]).toMatchObject([[{ clientName: "pricer-1" }], []]);
});

test("every wrapping gives the bytes that tshark finds in it, however the file is cut", () => {
  const captures = Object.values(WRAPPINGS).map((wrap, index) => {
    const own = segments.map((segment) => ({ ...segment, clientPort: 40_000 + index }));
    // One file header is enough.
    return captureOf(own, { wrap }).subarray(index === 0 ? 0 : 24);
  });
  const path = join(scratchFolder(), "wrapped.pcap");
  writeFileSync(path, Buffer.concat(captures));
  const fields = ["-T", "fields", "-e", "tcp.payload"];
  const judged = wireshark("tshark", "-n", "-r", path, "-d", "udp.port==8472,vxlan", ...fields).replace(/\s/g, "");
  expect(judged).toBe(Buffer.concat([LOGON, ACK]).toString("hex").repeat(captures.length));
  for (const chunkBytes of [7, Infinity]) {
    const { frames, notices, connections } = readCapture(path, chunkBytes);
    expect([frames.map(({ raw }) => raw.toString("hex")).join(""), notices]).toEqual([judged, []]);
    expect(connections.at(-1).label).toMatch(/^10.0.0.1:\d+ -> 10.0.0.2:19007$/);
  }
});

test.each([
  [(inner) => ipv4("32", inner), "not opened were skipped: IPsec ESP (6)"],
  [(inner) => ethernet("88e5", inner), "not opened were skipped: MACsec (6)"],
  [(inner) => ipv4("11", udp(5555, "", inner)), "nor a wrapping that is understood: UDP to port 5555 (6)"],
  [(inner) => ethernet("8100", Buffer.concat([Buffer.from("00018100".repeat(40), "hex"), inner])), "32 layers (6)"],
  [(inner) => ipv4("11", udp(4789, "08000000 00002a00", inner), "2000"), "IP fragments"],
])("what is not unwrapped is named (%#)", (wrap, notice) => {
  expect(readCapture(captureOf(segments, { wrap })).notices.join(" ")).toContain(notice);
});

test("what follows a packet that the mirror cut is not taken for its payload", () => {
  const whole = new Conversation().client(LOGON).segments;
  const wrap = (inner) => WRAPPINGS["ERSPAN II"](inner.length > 80 ? inner.subarray(0, -8) : inner);
  const { frames, notices } = readCapture(captureOf(whole, { wrap }));
  expect([frames, notices[0]]).toEqual([[], expect.stringContaining("truncated")]);
});
