// The stored subscriber of the chaos run. It discards out of order, and its ledger lists each delivery and discard.
import { openSync, writeSync } from "node:fs";
import { Client, FixedDelay, LoggedBookmarkStore } from "../../dist/library.js";

const { uris, storePath, ledgerPath, run } = JSON.parse(process.argv[2]);
const HELD = 8;
const ledger = openSync(ledgerPath, "a");
const onRecovery = (finding) => process.send({ finding });
const bookmarkStore = new LoggedBookmarkStore(storePath, { pruneAtBytes: 20_000, onRecovery });
let duplicates = 0;
const client = new Client({
  name: "chaos-subscriber",
  bookmarkStore,
  delayStrategy: new FixedDelay(2),
  onDuplicate: () => duplicates++,
});

const held = [];
function discard({ message, id }) {
  client.discard(message);
  writeSync(ledger, `discarded ${id} ${run}\n`);
}

function take(message) {
  const { id } = JSON.parse(message.data);
  writeSync(ledger, `delivered ${id} ${run}\n`);
  if (held.push({ message, id }) > HELD) discard(held.splice((id * id + run) % HELD, 1)[0]);
  if (id % 10 !== 0) return;
  process.send({ progress: id, repeats: duplicates });
  duplicates = 0;
}

process.on("disconnect", () => process.exit(1));
process.on("message", async ({ finish }) => {
  if (!finish) return;
  held.forEach(discard);
  await client.close();
  await bookmarkStore.close();
  process.exit(0);
});
await client.connect(uris);
await client.executeAsync({ command: "subscribe", topic: "chaos", bookmark: "recent", subId: "chaos" }, take);
client.onState(({ state }) => {
  if (state === "disconnected") process.send({ cut: true });
  if (state === "resubscribed") process.send({ ready: true });
});
process.send({ ready: true, progress: bookmarkStore.subscriptions()[0].ring.received });
