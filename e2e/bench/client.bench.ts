// The client and the command line against a server that does next to nothing, so that they are what is measured.
import assert from "node:assert/strict";
import { fork, spawnSync } from "node:child_process";
import { once } from "node:events";
import { closeSync, mkdtempSync, openSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { type AddressInfo, createServer, type Socket } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Client } from "../../electron/amps/index.ts";
import { decodeFrame, encodeFrame, encodeSowBatch, FrameReader } from "../../electron/amps/wire/index.ts";
import { formatCount } from "../../shared/base/format.ts";
import { bodyOf, centsOf, sowKeyOf, TOPIC } from "./grid/workload.ts";
import { markdownTable } from "./support.ts";

const COUNT = 1_000_000;
const BATCH_SIZE = 1000;
const RUNS = 3;
/** The id of a client's first command, which lets the server build its reply beforehand. */
const QUERY_ID = "am1";

const bodies = Array.from({ length: COUNT }, (_, id) => bodyOf(id, centsOf(id, 0)));
const totalBytes = bodies.reduce((sum, body) => sum + body.length, 0);

if (process.send) serve();
else await measure();

function serve(): void {
  const batches = Array.from({ length: COUNT / BATCH_SIZE }, (_, batch) => {
    const first = batch * BATCH_SIZE;
    const records = bodies
      .slice(first, first + BATCH_SIZE)
      .map((body, at) => ({ header: { sowKey: sowKeyOf(first + at) }, body }));
    return encodeSowBatch({ topic: TOPIC, queryId: QUERY_ID }, records);
  });
  const marker = (command: string): Buffer => encodeFrame({ command, queryId: QUERY_ID });
  const result = Buffer.concat([marker("group_begin"), ...batches, marker("group_end")]);
  const server = createServer({ noDelay: true }, (socket) => answer(socket, result));
  server.listen(0, "127.0.0.1", () => process.send!((server.address() as AddressInfo).port));
  process.on("disconnect", () => process.exit());
}

function answer(socket: Socket, result: Buffer): void {
  const plainHeader = encodeFrame({ command: "publish", topic: TOPIC }).subarray(4);
  const askingHeader = encodeFrame({ command: "publish", topic: TOPIC, ackType: "processed,persisted" }).subarray(4);
  const ack = (ackType: string, commandId?: string): Buffer =>
    encodeFrame({ command: "ack", commandId, ackType, status: "success" });
  const accepted = ack("processed");
  let owedAcks = 0;
  const payAcks = (): void => {
    if (owedAcks > 0) socket.write(Buffer.alloc(owedAcks * accepted.length, accepted));
    owedAcks = 0;
  };
  let publishedBytes = 0;
  const reader = new FrameReader((bytes, start, end) => {
    const isPlainPublish = bytes[start + plainHeader.length - 1] === 0x7d && bytes[start + 6] === plainHeader[6];
    if (isPlainPublish) return void (publishedBytes += end - start - plainHeader.length);
    if (bytes[start + askingHeader.length - 1] === 0x7d && bytes[start + 6] === askingHeader[6]) {
      owedAcks++;
      return void (publishedBytes += end - start - askingHeader.length);
    }
    payAcks();
    const [{ command, commandId, ackType, body }] = decodeFrame(bytes, start, end);
    publishedBytes += body.length;
    if (ackType) socket.write(ack("processed", commandId));
    // A server merges the `persisted` acks of publishes, so only the flush behind them gets one here.
    if (command === "flush" && ackType?.includes("persisted")) socket.write(ack("persisted", commandId));
    if (command === "sow") socket.write(result);
  });
  socket.on("data", (chunk) => {
    reader.push(chunk);
    payAcks();
  });
  socket.on("error", () => socket.destroy());
  socket.on("close", () => process.send!(publishedBytes));
}

async function measure(): Promise<void> {
  const server = fork(process.argv[1]);
  const folder = mkdtempSync(join(tmpdir(), "ammeter-bench-"));
  const [input, output] = [join(folder, "in.jsonl"), join(folder, "out.jsonl")];
  const lines = Buffer.from(`${bodies.join("\n")}\n`);
  writeFileSync(input, lines);
  const address = `127.0.0.1:${(await once(server, "message"))[0]}`;

  const withClient = (work: (client: Client) => Promise<number | void>) => async (): Promise<number | void> => {
    const client = new Client();
    await client.connect(`tcp://${address}/amps/json`);
    return work(client).finally(() => client.close());
  };
  const command =
    (...args: string[]) =>
    async (): Promise<void> => {
      const stdout = openSync(output, "w");
      const cli = [join(import.meta.dirname, "../../dist/cli.cjs"), ...args, "-server", address, "-topic", TOPIC];
      const { status } = spawnSync(process.execPath, cli, {
        stdio: ["ignore", stdout, "ignore"],
        env: { AMMETER_HOME: folder },
      });
      closeSync(stdout);
      assert.equal(status, 0);
    };
  /** Each gives the body bytes that it read. What it published, the server reports. */
  const workloads: Record<string, () => Promise<number | void>> = {
    "Query, `executeRaw`": withClient(async (client) => {
      let bytes = 0;
      const query = { command: "sow", topic: TOPIC } as const;
      await (
        await client.executeRaw(query, ({ bodyStart, bodyEnd }) => void (bytes += bodyEnd - bodyStart))
      ).done;
      return bytes;
    }),
    "Query, `for await`": withClient(async (client) => {
      let bytes = 0;
      for await (const { body } of client.sow(TOPIC)) bytes += body.length;
      return bytes;
    }),
    "`await client.publish`": withClient(async (client) => {
      for (const body of bodies) await client.publish(TOPIC, body);
      await client.flush();
    }),
    "`ammeter sow` to a file": command("sow"),
    "`ammeter publish` from a file": command("publish", "-file", input),
    "`ammeter publish -sample` from a file": command("publish", "-sample", "-file", input),
  };

  const rows = [
    [
      `${formatCount(COUNT)} messages of ${Math.round(totalBytes / COUNT)} bytes, median of ${RUNS}`,
      "Seconds",
      "Messages/s",
    ],
  ];
  try {
    for (const [name, workload] of Object.entries(workloads)) {
      const timesMs: number[] = [];
      for (let run = 0; run < RUNS; run++) {
        const closed = once(server, "message");
        const startMs = performance.now();
        const readBytes = await workload();
        timesMs.push(performance.now() - startMs);
        const [publishedBytes] = await closed;
        if (name.includes("ammeter sow")) assert.ok(readFileSync(output).equals(lines), name);
        else assert.equal(readBytes ?? publishedBytes, totalBytes, name);
      }
      const medianMs = timesMs.sort((a, b) => a - b)[RUNS >> 1];
      rows.push([name, (medianMs / 1000).toFixed(2), formatCount(Math.round(COUNT / medianMs) * 1000)]);
    }
  } finally {
    server.disconnect();
    rmSync(folder, { recursive: true });
  }
  console.log(markdownTable(rows));
}
