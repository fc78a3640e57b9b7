import { createHash, randomBytes } from "node:crypto";
import { once } from "node:events";
import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { expect, onTestFinished, test } from "vitest";
import { batch, frame, readCapture } from "../../../../test/support/captures.ts";
import { scratchFolder } from "../../../../test/support/scratch-folder.ts";
import { Capture } from "./capture.ts";
import { compileStopFilter } from "../../features/trace/message-filter.ts";
import { RecordedSource } from "../../features/trace/recorded-source.ts";
import { Recorder } from "./recorder.ts";
import { Recorders } from "./recorders.ts";
import { Tap } from "./tap.ts";

const SOCKET = { client: { address: "10.1.1.1", port: 50_000 }, server: { address: "10.2.2.2", port: 9007 } };
const delivery = (number: number) => frame({ c: "p", t: "a", sids: "1" }, `{"n":${number}}`.padEnd(100));
const deliveries = (count: number) => Array.from({ length: count }, (_, number) => delivery(number));
const failure = (reason: string) => frame({ c: "ack", status: "failure", reason });
const readEvents = async (events) =>
  readCapture(await buffer(new RecordedSource(new Recorder(), events, false).chunks));

function receive(socket, frames: Buffer[], chunkBytes = 1000) {
  const stream = Buffer.concat(frames);
  for (let at = 0; at < stream.length; at += chunkBytes)
    socket.data("server-to-client", stream.subarray(at, at + chunkBytes));
}

test("the ring keeps the newest traffic within its limit, and still knows whose it is", async () => {
  const recorder = new Recorder(100_000);
  const socket = recorder.open(SOCKET);
  socket.data("client-to-server", frame({ c: "logon", client_name: "zoë", mt: "nvfix", pw: "hunter2" }));
  expect((await readEvents(recorder.snapshot())).frames[0].raw.toString()).toContain('"pw":"*******"');
  receive(socket, deliveries(5000), 30_000);
  expect(recorder.bytes).toBeLessThanOrEqual(100_000);
  const { sentBy, connections } = await readEvents(recorder.snapshot());
  expect(sentBy("server").length).toBeGreaterThan(600);
  expect(sentBy("server")).toEqual(deliveries(5000).slice(-sentBy("server").length));
  expect(connections).toMatchObject([{ clientName: "zoë", messageType: "nvfix", server: SOCKET.server }]);
});

test("a failure ack, a protocol error and a disconnect each freeze a copy that later traffic leaves alone", async () => {
  const recorder = new Recorder(100_000);
  const socket = recorder.open(SOCKET);
  receive(socket, [failure("bad filter")], 1);
  recorder.open(SOCKET).close("client-to-server");
  recorder.open(SOCKET).close("client-to-server", "A header is malformed.");
  recorder.open(SOCKET).close("server-to-client");
  receive(socket, deliveries(5000));
  const reasons = () => recorder.frozen.map(({ reason }) => reason);
  expect(reasons()).toEqual(["Failure ack: bad filter", "A header is malformed.", "The server closed the connection."]);
  expect((await readEvents(recorder.frozen[0].snapshot)).sentBy("server")).toEqual([failure("bad filter")]);

  // Frozen copies together take no more than the ring.
  for (let round = 0; round < 3; round++) receive(socket, [...deliveries(2000), failure(`round ${round}`)]);
  expect(reasons()).toEqual(["Failure ack: round 2"]);
});

test("a refused logon and its close share one frozen copy", async () => {
  const recorder = new Recorder();
  const socket = recorder.open(SOCKET);
  receive(socket, [failure("auth failure")]);
  socket.close("server-to-client");
  expect(recorder.frozen).toMatchObject([{ reason: "Failure ack: auth failure" }]);
  expect((await readEvents(recorder.frozen[0].snapshot)).items.map(({ kind }) => kind)).toEqual([
    "open",
    "frame",
    "close",
  ]);
});

test("a storm of one failure does not push out an earlier one, and copies outlive their connection", async () => {
  const recorders = new Recorders({ recorderBytes: 1_000_000 });
  const recorder = recorders.open("c1", { name: "prod", environment: "test" });
  for (const reason of ["first", ...Array(50).fill("duplicate")]) receive(recorder.open(SOCKET), [failure(reason)]);
  await recorders.close(recorder);
  await recorders.close(recorders.open("c2", { name: "uneventful", environment: "test" }));
  expect(recorders.list()).toMatchObject([{ id: "c1", recording: false, frozen: [{ id: 1 }, { id: 2 }, { id: 51 }] }]);
});

async function capture(settings, traffic: Buffer[], folder = scratchFolder()) {
  const recorder = new Recorder(0);
  const socket = recorder.open(SOCKET);
  socket.data("client-to-server", frame({ c: "logon", client_name: "app", mt: "json" }));
  const running = await Capture.start(recorder, { path: join(folder, "t.pcapng"), ...settings });
  receive(socket, traffic);
  return running;
}

test("a rotating capture has every frame whole in exactly one file, and replaces no other file", async () => {
  const folder = scratchFolder();
  writeFileSync(join(folder, "t_00002.pcapng"), "mine");
  const { files } = await (await capture({ rotateBytes: 10_000 }, deliveries(500), folder)).stop();
  expect(files.length).toBeGreaterThan(6);
  expect(files.flatMap((file) => readCapture(file).sentBy("server"))).toEqual(deliveries(500));
  expect(Math.max(...files.map((file) => statSync(file).size))).toBeLessThanOrEqual(10_000);
  expect(readCapture(files.at(-1)).connections[0].messageType).toBe("json");
  expect(readFileSync(join(folder, "t_00002.pcapng"), "utf8")).toBe("mine");

  const small = scratchFolder();
  await (await capture({ rotateBytes: 10_000, keepFiles: 2 }, deliveries(500), small)).stop();
  expect(readdirSync(small)).toHaveLength(2);
});

test("a capture stops by itself on a count, a match, a size or a time", async () => {
  const ended = async (settings, traffic = deliveries(100)) => {
    const { files, stopped, bytes } = await (await capture(settings, traffic)).done;
    const { items, sentBy } = readCapture(files[0]);
    return { stopped, bytes, frames: sentBy("server"), last: items.at(-1).kind };
  };
  const records = batch({ t: "a" }, [
    ["1", "{}"],
    ["2", "{}"],
  ]);
  expect(await ended({ stopAfterMessages: 12 }, [records, ...deliveries(100)])).toMatchObject({
    stopped: "it reached its message count",
    frames: [records, ...deliveries(10)],
    last: "frame",
  });
  expect((await ended({ stopAt: compileStopFilter("/t = 'a' AND /n = 20") })).frames).toEqual(deliveries(21));
  const bySize = await ended({ stopAfterBytes: 5000 });
  expect([bySize.stopped, bySize.bytes <= 5000, bySize.bytes > 3000]).toEqual([
    "it reached its size limit",
    true,
    true,
  ]);
  expect(await ended({ stopAfterSeconds: 0.01 })).toMatchObject({
    stopped: "it reached its time limit",
    frames: deliveries(100),
  });
});

test("a capture that falls behind counts what it drops, to the last byte", async () => {
  const { files, droppedBytes } = await (await capture({ maxBacklogBytes: 5000 }, deliveries(500))).stop();
  expect(droppedBytes).toBeGreaterThan(0);
  expect(readCapture(files[0]).items.at(-1)).toMatchObject({ kind: "gap", length: droppedBytes });
});

test.runIf(process.platform === "linux")("a full disk ends the capture with its cause", async () => {
  await expect((await capture({ path: "/dev/full" }, deliveries(5))).stop()).rejects.toThrow(
    /incomplete.*(space|full)/i,
  );
});

async function tapped(onConnection, options = {}) {
  const server = createServer({ allowHalfOpen: true }, onConnection).listen(0, "127.0.0.1");
  await once(server, "listening");
  const recorder = new Recorder();
  const target = { address: "127.0.0.1", port: server.address().port };
  const tap = await Tap.start({ server: target, port: 0, readOnly: false, recorder, ...options });
  onTestFinished(() => (server.close(), tap.stop()));
  const open = () => connect({ host: "127.0.0.1", port: Number(tap.address.split(":")[1]), allowHalfOpen: true });
  return { server, recorder, tap, open };
}

test("a tap forwards any bytes unchanged, passes on a half close, and records them masked", async () => {
  const digest = (bytes) => createHash("sha256").update(bytes).digest("hex");
  const { open, recorder, tap } = await tapped((socket) => {
    const chunks = [];
    socket.on("data", (chunk) => chunks.push(chunk));
    socket.on("end", () => socket.end(frame({ c: "ack", reason: digest(Buffer.concat(chunks)) })));
  });
  const sent = Buffer.concat([frame({ c: "logon", pw: "hunter2" }), randomBytes(1_000_000)]);
  const reply = frame({ c: "ack", reason: digest(sent) });
  expect(await buffer(open().end(sent))).toEqual(reply);
  await expect.poll(() => tap.clients).toBe(0);
  const { sentBy, items } = await readEvents(recorder.snapshot());
  expect([sentBy("client"), sentBy("server")]).toEqual([[frame({ c: "logon", pw: "*******" })], [reply]]);
  expect(items.at(-1)).toMatchObject({ kind: "close", direction: "client-to-server" });
});

test("a tap passes on back-pressure instead of buffering", async () => {
  const TOTAL = 64 * 1024 * 1024;
  let upstream;
  const { open, recorder } = await tapped((socket) => (upstream = socket.end(Buffer.alloc(TOTAL))));
  let forwarded = 0;
  recorder.listen((event) => (forwarded += event.bytes?.length ?? 0));
  const client = open().pause();
  let last = 0;
  await expect.poll(() => last === (last = forwarded) && last > 0, { interval: 100 }).toBe(true);
  expect([forwarded < TOTAL / 2, upstream.writableLength > 0]).toEqual([true, true]);
  expect((await buffer(client)).length).toBe(TOTAL);
});

test("a tap whose server is gone closes the client and says why; read-only cannot start one", async () => {
  const errors = [];
  const { server, open, recorder } = await tapped(() => {}, { onError: (message) => errors.push(message) });
  const target = { address: "127.0.0.1", port: server.address().port };
  await expect(Tap.start({ server: target, port: 0, readOnly: true, recorder })).rejects.toMatchObject({
    code: "read-only",
  });
  await expect(Tap.start({ server: target, port: target.port, readOnly: false, recorder })).rejects.toThrow("in use");
  await new Promise((resolve) => server.close(resolve));
  expect(await buffer(open())).toHaveLength(0);
  await expect.poll(() => recorder.frozen[0]?.reason).toContain("ECONNREFUSED");
  expect(errors).toHaveLength(1);
  await expect(Tap.start({ server: target, port: target.port, readOnly: false, recorder })).rejects.toThrow("itself");
});
