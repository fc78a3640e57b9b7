// The floor: plain Node, JSON.parse and a Map, with nothing on screen.
import { readFeed } from "./read-feed.ts";

const rows = new Map<number, unknown>();

function keep(body: string): void {
  const row = JSON.parse(body) as { id: number };
  rows.set(row.id, row);
}

readFeed(Number(process.argv[2]), "1", {
  onRecord: keep,
  onUpdate: keep,
  onLoaded: () => process.send!({ endMs: Date.now(), rows: rows.size }),
});
process.on("disconnect", () => process.exit());
