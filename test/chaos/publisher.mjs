// The stored publisher of the chaos run. Its ledger lists each message that the store accepted.
import { openSync, writeSync } from "node:fs";
import { setImmediate as nextTurn } from "node:timers/promises";
import { Client, FilePublishStore, FixedDelay } from "../../dist/library.js";

const { uris, storePath, ledgerPath, run } = JSON.parse(process.argv[2]);
const BURST = 10;
const ledger = openSync(ledgerPath, "a");
const onRecovery = (finding) => process.send({ finding });
const publishStore = new FilePublishStore(storePath, { growthBlocks: 100, onRecovery });
const client = new Client({ name: "chaos-publisher", publishStore, delayStrategy: new FixedDelay(2) });
client.onState(({ state }) => {
  if (state === "disconnected") process.send({ cut: true });
  if (state === "resubscribed") process.send({ ready: true, repeats: publishStore.unpersistedCount });
});

let orders = { upTo: 0, finish: false };
let wake = () => {};
process.on("message", (message) => {
  orders = message;
  wake();
});
process.on("disconnect", () => process.exit(1));
await client.connect(uris);

// A new client name numbers from 1, so the store's highest number is also the last id that it took.
let id = Number(publishStore.highestSequence);
for (;;) {
  process.send({ progress: id });
  if (id >= orders.upTo && orders.finish) break;
  if (id >= orders.upTo) await new Promise((resolve) => (wake = resolve));
  const burst = Array.from({ length: Math.max(0, Math.min(BURST, orders.upTo - id)) }, () => ++id);
  const bodies = burst.map((each) => JSON.stringify({ id: each, run, pad: "x".repeat((each * 37) % 600) }));
  await Promise.all(bodies.map((body) => client.publish("chaos", body)));
  writeSync(ledger, burst.map((each) => `${each} ${run}\n`).join(""));
  await nextTurn();
}
await client.flush();
await client.close();
publishStore.close();
process.exit(0);
