// The feeder's process: each message names a method of the feed, and gets its result back.
import { Feed } from "./feed.ts";

const feed = new Feed(Number(process.argv[2])) as unknown as Record<string, (...args: unknown[]) => unknown>;

process.on("message", async ({ method, args }: { method: string; args: unknown[] }) => {
  process.send!({ result: await feed[method](...args) });
});
process.on("disconnect", () => process.exit());
