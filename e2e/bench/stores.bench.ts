// Publishing with a file store and subscribing with a logged store, each against the same loop with no store.
import assert from "node:assert/strict";
import { fork } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Client, FilePublishStore, LoggedBookmarkStore, type Message } from "../../electron/amps/index.ts";
import { formatCount } from "../../shared/base/format.ts";
import { startSandbox } from "../../test/support/sandbox.ts";
import { serveBare } from "./stores/bare-server.ts";
import { markdownTable } from "./support.ts";

const COUNT = 300_000;
const RUNS = 3;
const TOPIC = "bench";
const bodyOf = (id: number): string =>
  `{"id":${id},"symbol":"AAPL","side":"buy","qty":1250,"px":228.40,"currency":"USD","venue":"XNAS","book":"EQ-CASH","account":"ACC-10042","liquidity":"removed"}\n`;
const bodies = Array.from({ length: COUNT }, (_, id) => bodyOf(id));

/** Gives the milliseconds that `COUNT` messages took. With a path, it uses a new store there. */
type Workload = (uri: string, groupSize: number, storePath?: string) => Promise<number>;

/** The clock stops when the server has processed the last one. */
const publish: Workload = async (uri, groupSize, storePath) => {
  const publishStore = storePath ? new FilePublishStore(storePath) : undefined;
  const client = new Client({ publishStore });
  await client.connect(uri);
  const startMs = performance.now();
  for (let id = 0; id < COUNT; id++) {
    const accepted = client.publish(TOPIC, bodies[id]);
    if ((id + 1) % groupSize === 0) await accepted;
  }
  await client.flush({ store: false });
  const tookMs = performance.now() - startMs;
  await client.flush();
  assert.equal(publishStore?.lastPersisted ?? BigInt(COUNT), BigInt(COUNT));
  await client.close();
  publishStore?.close();
  return tookMs;
};

const subscribe: Workload = async (uri, groupSize, storePath) => {
  const bookmarkStore = storePath ? new LoggedBookmarkStore(storePath) : undefined;
  const client = new Client({ bookmarkStore });
  await client.connect(uri);
  const group: Message[] = [];
  const discardGroup = (): void => group.forEach((message) => client.discard(message));
  let received = 0;
  const startMs = performance.now();
  const last = await new Promise<Message>((resolve, reject) => {
    const take = (message: Message): void => {
      if (groupSize === 1) client.discard(message);
      else if (group.push(message) === groupSize) {
        bookmarkStore?.batch(discardGroup);
        group.length = 0;
      }
      if (++received === COUNT) resolve(message);
    };
    client.executeAsync({ command: "subscribe", topic: TOPIC, subId: TOPIC, bookmark: "0" }, take).catch(reject);
  });
  const tookMs = performance.now() - startMs;
  assert.equal(last.data, bodies.at(-1));
  assert.equal(bookmarkStore?.subscriptions()[0].ring?.discarded ?? COUNT, COUNT);
  await client.close();
  await bookmarkStore?.close();
  return tookMs;
};

interface Server {
  readonly uri: string;
  stop(): unknown;
}

async function startBare(): Promise<Server> {
  const child = fork(process.argv[1], ["serve"]);
  const [uri] = await once(child, "message");
  return { uri, stop: () => child.kill() };
}

function startLogging(): Promise<Server> {
  return startSandbox({ logged: [TOPIC], record: false, persistedAckMs: 1000, logMessages: COUNT });
}

async function measure(workload: Workload, uri: string, groupSize: number): Promise<string[]> {
  const times: [number[], number[]] = [[], []];
  for (let run = 0; run < RUNS; run++) {
    const folder = mkdtempSync(join(tmpdir(), "ammeter-bench-"));
    for (const [side, storePath] of [undefined, join(folder, "bench.store")].entries()) {
      globalThis.gc?.();
      times[side].push(await workload(uri, groupSize, storePath));
    }
    rmSync(folder, { recursive: true });
  }
  const [plain, stored] = times.map((each) => (COUNT * 1000) / each.sort((a, b) => a - b)[RUNS >> 1]);
  return [formatCount(plain), formatCount(stored), `${Math.round((stored / plain) * 100)}%`];
}

async function main(): Promise<void> {
  const rows = [["Server", "Workload", "No store (messages/s)", "With the store", "Kept"]];
  for (const [name, start] of Object.entries({ sandbox: startLogging, bare: startBare })) {
    if (process.argv[2] && process.argv[2] !== name) continue;
    const { uri, stop } = await start();
    // The replays read what this puts in the sandbox's log.
    await publish(uri, 100);
    rows.push([name, "subscribe, discarding each", ...(await measure(subscribe, uri, 1))]);
    rows.push([name, "subscribe, discarding 100 a batch", ...(await measure(subscribe, uri, 100))]);
    rows.push([name, "publish, awaiting each", ...(await measure(publish, uri, 1))]);
    rows.push([name, "publish, awaiting every 100th", ...(await measure(publish, uri, 100))]);
    await stop();
  }
  console.log(markdownTable(rows));
  console.log(`\n${formatCount(COUNT)} messages of ${bodies.at(-1)!.length} bytes; the median of ${RUNS} runs.`);
}

if (process.argv[2] === "serve") process.send!(await serveBare(COUNT, bodyOf));
else await main();
