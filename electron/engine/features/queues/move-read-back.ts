import { createHash } from "node:crypto";
import { formatCount, plural } from "../../../../shared/base/format.ts";
import { inSlices } from "../../base/slices.ts";
import type { Queue } from "./queue.ts";

/** A target that holds more than this besides the copies is not read to its end, and so proves nothing. */
const MAX_OTHER_RECORDS = 100_000;
const READ_BACK_WAIT_MS = 10_000;

/**
 * Reads a move's target once the copies are persisted on `server`, and says so if it kept only some of them.
 * Finding none proves nothing, since a queue or a logged topic can keep what no query shows. It never throws.
 */
export async function findLostCopies(
  { connection, topic, messageType }: Queue,
  server: string,
  bodies: readonly Uint8Array[],
): Promise<string | undefined> {
  if (bodies.length < 2 || connection.server !== server) return undefined;
  const { reader, generation } = connection;
  const signal = AbortSignal.timeout(READ_BACK_WAIT_MS);
  const maxRecords = bodies.length + MAX_OTHER_RECORDS;
  const unseen = new Map<string, number>();
  let read = 0;
  let kept = 0;
  try {
    if ((await reader.kindOf(topic, messageType, { signal })) === "queue") return undefined;
    await inSlices(bodies.length, (index) => {
      const digest = digestOf(bodies[index]);
      unseen.set(digest, (unseen.get(digest) ?? 0) + 1);
    });
    const query = { topic, messageType, options: `top_n=${maxRecords + 1}`, purpose: "browse" };
    for await (const { body, bookmark } of reader.records(query, { signal })) {
      // Only a queue gives bookmarks unasked, and its consumers may have taken some of the copies.
      if (bookmark || ++read > maxRecords) return undefined;
      const digest = digestOf(body);
      const wanted = unseen.get(digest);
      if (!wanted) continue;
      unseen.set(digest, wanted - 1);
      if (++kept === bodies.length) return undefined;
    }
  } catch {
    return undefined;
  }
  if (kept === 0 || !connection.isOnLink(generation)) return undefined;
  const share = `${formatCount(kept)} of the ${plural(bodies.length, "copy", "copies")}`;
  return `Read back, ${topic} holds only ${share}, so no original was acked. Its key may have merged them.`;
}

function digestOf(body: Uint8Array): string {
  return createHash("sha256").update(body).digest("base64");
}
