import { existsSync } from "node:fs";
import { isOurs, type Entry, type World } from "../world.ts";
import { readJournal } from "./files.ts";

// The undos of one removal from a queue bring back each message that it removed, once between them, and no other
// unless the plan warned of that.

const INVARIANT = "requeue";
const WARNING_OF_TWICE = "would get them twice";

export function judgeRequeues(world: World): void {
  const journals = [...world.plans].map(([path, planned]) => (existsSync(path) ? readJournal(path) : planned));
  const copiesByOriginal = new Map<string, Entry[]>();
  for (const { header, places, records, standings, warnings } of journals) {
    if (places.length > 1 || places[0].kind !== "stream") continue;
    const deeds = world.entries.filter(({ site, topic }) => site.address === header.server && topic === header.topic);
    for (const [index, { name, changes }] of records.entries()) {
      if (!changes[0].after) continue;
      const isCopy = ({ what, bookmark }: Entry) =>
        what === "published" && bookmark!.endsWith(`|${header.firstSequence + index}|`);
      const own = deeds.filter(isCopy);
      const original = `${name} of ${header.undoes}`;
      const copies = [...(copiesByOriginal.get(original) ?? []), ...own];
      copiesByOriginal.set(original, copies);
      world.require(copies.length <= 1, INVARIANT, `${name} was put back ${copies.length} times`);

      const wasRemoved = deeds.some((deed) => deed.bookmark === name && isRemovalByUs(deed, Date.parse(header.time)));
      if (own.length > 0) {
        world.reach(wasRemoved ? "requeue: put a message back" : "requeue: warned of a second delivery");
        const isWarned = warnings.some((warning: string) => warning.includes(WARNING_OF_TWICE));
        world.require(wasRemoved || isWarned, INVARIANT, `${name} was not removed, and was sent again with no warning`);
      }
      if (standings[index].state !== "untouched") continue;
      world.reach("requeue: left a message alone");
      const isBack = deeds.some(
        (deed) =>
          deed.what === "published" && deed.body === changes[0].after.body && deed.bookmark !== name && isOurs(deed.by),
      );
      world.require(!wasRemoved || isBack, INVARIANT, `${name} was removed, and is said to need no putting back`);
    }
  }
}

/** An undo that sent nothing leaves no journal, and that must not bar the way back. */
export function judgeRefusedPlan(world: World, error): never {
  const isBarred = error.code === "cannot-read" && error.message.includes("repairs");
  world.require(!isBarred, INVARIANT, `no undo can be planned any more: ${error.message}`);
  throw error;
}

function isRemovalByUs({ what, by, isWrite, atMs }: Entry, untilMs: number): boolean {
  return (what === "acked" || what === "deleted") && isOurs(by) && isWrite === true && atMs <= untilMs;
}
