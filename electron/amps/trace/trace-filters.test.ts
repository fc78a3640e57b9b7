import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { PassThrough, Writable } from "node:stream";
import { expect, onTestFinished, test } from "vitest";
import { batch, followTcpStream, frame, readCapture, wireshark } from "../../../test/support/captures.ts";
import { makeCertificates } from "../../../test/support/certificates.ts";
import { connectClient } from "../../../test/support/client.ts";
import { startSandbox } from "../../../test/support/sandbox.ts";
import { scratchFolder } from "../../../test/support/scratch-folder.ts";
import { PcapngTraceFilter, TextTraceFilter } from "./trace-filters.ts";

const SOCKET = { client: { address: "10.1.1.1", port: 50_000 }, server: { address: "10.2.2.2", port: 9007 } };

test("tshark follows the trace of a TLS session to the plain bytes, and finds nothing amiss", async () => {
  const certificates = makeCertificates(scratchFolder());
  const sandbox = await startSandbox({ tls: certificates.server, topics: [{ name: "orders", keys: ["/id"] }] });
  onTestFinished(() => sandbox.stop());
  await sandbox.publish("orders", { id: 1, note: "é".repeat(100_000) }, { id: 2 });
  const path = join(scratchFolder(), "session.pcapng");
  const trace = new PcapngTraceFilter(path);
  const sent = { "client-to-server": [], "server-to-client": [] };
  const open = (socket) => {
    const traced = trace.open(socket);
    const data = (direction, bytes) => {
      traced.data(direction, bytes);
      sent[direction].push(Buffer.from(bytes));
    };
    return { data, close: (direction, error) => traced.close(direction, error) };
  };
  const tls = { ca: certificates.server.cert };
  const client = await connectClient(`tcps://ops:hunter2@${sandbox.server}/amps/json`, {
    tls,
    transportFilter: { open },
  });
  const records = (await client.sow("orders").toArray()).filter(({ command }) => command === "sow");
  expect(records.map(({ data }) => JSON.parse(data).id).sort()).toEqual([1, 2]);
  await client.close();
  await trace.close();

  const followed = followTcpStream(path);
  const fromClient = Buffer.concat(sent["client-to-server"]).toString("latin1");
  expect(fromClient).toContain("hunter2");
  expect(followed.client.toString("latin1")).toBe(fromClient.replace("hunter2", "*******"));
  expect(followed.server.equals(Buffer.concat(sent["server-to-client"]))).toBe(true);
  const amiss = 'tcp.analysis.flags || _ws.malformed || ip.checksum.status != 1 || _ws.expert.severity >= "Warning"';
  expect(wireshark("tshark", "-n", "-r", path, "-o", "ip.check_checksum:TRUE", "-Y", amiss)).toBe("");
  expect(readFileSync(path).includes("hunter2")).toBe(false);
  if (process.platform !== "win32") expect(statSync(path).mode & 0o777).toBe(0o600);
});

test("IPv6 and Unix sockets get addresses that read back", async () => {
  const path = join(scratchFolder(), "addresses.pcapng");
  const trace = new PcapngTraceFilter(path);
  trace.open({ client: { address: "fe80::1%lo", port: 1 }, server: { address: "::ffff:10.0.0.2", port: 2 } });
  trace.open({ client: { address: "/run/amps", port: 0 }, server: { address: "/run/amps", port: 0 } });
  await trace.close();
  expect(readCapture(path).connections.map(({ label }) => label)).toEqual([
    "[fe80::1]:1 -> [::ffff:a00:2]:2",
    expect.stringMatching(/^127.0.0.1:\d+ -> 127.0.0.1:9007$/),
  ]);
});

test("a stalled disk costs trace data, counted and marked as a gap, and never a wait", async () => {
  const written = [];
  let stalled = [];
  const write = (chunk, _encoding, done) => {
    written.push(chunk);
    if (stalled) stalled.push(done);
    else done();
  };
  const trace = new PcapngTraceFilter(new Writable({ write, highWaterMark: 1 }), { maxBacklogBytes: 10_000 });
  const socket = trace.open(SOCKET);
  const delivery = (number) => frame({ c: "p", t: "a", sids: "1" }, `{"n":${number}}`.padEnd(500));
  const stream = Buffer.concat(Array.from({ length: 100 }, (_, number) => delivery(number)));
  for (let at = 0; at < stream.length; at += 700) socket.data("server-to-client", stream.subarray(at, at + 700));
  await expect.poll(() => stalled.length).toBe(1);
  const [resume] = stalled;
  stalled = undefined;
  resume();
  await expect.poll(() => written.length).toBeGreaterThan(1);
  socket.data("server-to-client", delivery(100));
  await trace.close();

  const { items, frames } = readCapture(Buffer.concat(written));
  expect(trace.droppedBytes).toBeGreaterThan(30_000);
  expect(items.filter(({ kind }) => kind === "gap").map(({ length }) => length)).toEqual([trace.droppedBytes]);
  expect([frames[0].raw, frames.at(-1).raw]).toEqual([delivery(0), delivery(100)]);
});

test("the text filter writes a line for each message, with nothing that could drive a terminal", async () => {
  const output = new PassThrough();
  const trace = new TextTraceFilter(output);
  const socket = trace.open(SOCKET);
  for (const byte of frame({ c: "logon", pw: "secret" })) socket.data("client-to-server", Uint8Array.of(byte));
  socket.data("server-to-client", batch({ t: "a" }, [["1", "\x1b[2Jé\n"]]));
  socket.data("server-to-client", Buffer.concat([frame({ c: "p" }, Uint8Array.of(0xff, 0x41)), frame('{"c"}')]));
  socket.close("server-to-client", "It was reset.");
  await trace.close();
  expect(
    String(output.read())
      .replace(/^\S+Z #\d+ /gm, "")
      .split("\n"),
  ).toEqual([
    "> [connected 10.1.1.1:50000 -> 10.2.2.2:9007]",
    '> {"c":"logon","pw":"******"}',
    '< {"c":"sow","t":"a","bs":1}',
    '<   {"k":"1","l":7} \\x1b[2Jé\\x0a',
    '< {"c":"p"} \\xffA',
    '< [A header is malformed: expected a colon at byte 4.] {"c"}',
    "< [closed: It was reset.]",
    "",
  ]);
});

test("a destination that fails is reported, at once if it cannot be made", async () => {
  expect(() => new PcapngTraceFilter(join(scratchFolder(), "no/such.pcapng"))).toThrow(/Cannot write the trace/);
  const trace = new PcapngTraceFilter(
    new Writable({ write: (_chunk, _encoding, done) => done(new Error("disk full")) }),
  );
  trace.open(SOCKET).data("client-to-server", frame({ c: "logon" }));
  await expect(trace.close()).rejects.toThrow("disk full");
});
