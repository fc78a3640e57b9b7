import { isOwnClient } from "../../../shared/amps/client-name.ts";
import { isOurs, type Entry, type World } from "../world.ts";
import { bodiesBefore, bodiesIn, loggedActions } from "./files.ts";

// Each message is on the server, was consumed by the rival, or is in a file that the log names.

export function judgeMessages(world: World): void {
  const saved = new Set(
    loggedActions(world).flatMap(({ file, journal, saved }) => [
      ...(saved?.backups.flatMap(bodiesIn) ?? []),
      ...(file ? bodiesIn(file) : []),
      ...(journal ? bodiesBefore(journal) : []),
    ]),
  );
  for (const entry of world.entries) {
    if (!isDestroyedByUs(world, entry)) continue;
    const { site, body, what, topic } = entry;
    const fate = saved.has(body) ? "in a file that the log names" : otherFate(world, entry);
    if (fate) world.reach(`removed message: ${fate}`);
    world.require(fate !== undefined, "no loss", `${body} was ${what} from ${topic} on ${site.name}, and is nowhere`);
  }
}

function isDestroyedByUs({ setup }: World, { what, topic, by, holder }: Entry): boolean {
  if (what === "delivered") return topic === "jobs" && setup.queue === "at most once" && isOurs(holder);
  return what !== "published" && what !== "returned" && isOurs(by ?? holder);
}

function otherFate(world: World, entry: Entry): string | undefined {
  const { site, body } = entry;
  const { queues, sowTopics } = site.instance;
  const held = [
    ...[...queues.values()].flatMap((queue) => [...queue.entries.values()].map(({ message }) => message)),
    ...[...sowTopics.values()].flatMap((topic) => topic.records()),
  ];
  if (held.some((message) => message.body === body)) return "still on the server";
  const isRivals = (each: Entry) => each.site === site && each.body === body && each.by === "rival";
  if (world.entries.some(isRivals)) return "consumed by the rival";
  if (isToldUnsaved(world, entry)) return "unsaved by a command, which did not claim otherwise";
  return beyondReach(world, entry);
}

/** `sow_delete` saves only what it can. The log must then own to a shortfall, or to not knowing what was deleted. */
function isToldUnsaved(world: World, { topic, atMs, isWrite }: Entry): boolean {
  const purge = loggedActions(world).findLast(
    (action) => action.topic === topic && action.fromMs <= atMs && action.saved,
  );
  if (!isWrite || !purge || atMs > purge.toMs) return false;
  return purge.saved.shortfall !== undefined || purge.status !== "confirmed";
}

/** The cases in which no client could have had a copy. They are counted, so that they cannot pass for the others. */
function beyondReach(world: World, entry: Entry): string | undefined {
  const { site, body, what, holder } = entry;
  if (what === "deleted") {
    // A view may have shown it, but only a query can bring it into a backup.
    const wasRead = site.carried.some(({ frame, client }) => frame.includes(body) && isOwnClient(client, "read"));
    return wasRead ? undefined : "beyond reach, written between the backup and the delete";
  }
  if (!isOurs(holder) || (entry.isWrite && what !== "delivered")) return undefined;
  const arrivals = site.carried.filter(({ frame, client }) => frame.includes(body) && client === holder);
  if (arrivals.length === 0) return "beyond reach, its last delivery never arrived";
  // With no copy, the engine must not be the one to give the lease up.
  const isGivenUp = what === "expired" && isOurs(entry.by);
  const hadNoRoom = arrivals.every(({ atMs }) => world.diskFullAtMs.includes(atMs));
  return hadNoRoom && !isGivenUp ? "beyond reach, delivered onto a full disk" : undefined;
}
