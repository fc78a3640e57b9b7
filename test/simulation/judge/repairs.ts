import type { Entry } from "../world.ts";
import { isGoneByDelivery, type Judge } from "./outcomes.ts";

// Each change of a repair is made at most once over all its runs, in order, and just when its journal says so.

/** The deeds of each journal's runs so far. Runs are judged oldest first. */
const deedsByJournal = new WeakMap<object, Map<string, Entry[]>>();

const idOf = (body: string): number => JSON.parse(body).id;

/** `run.after` is the journal when the run had ended. A run whose engine was killed has none. */
export function judgeRepair(name: string, run): Judge {
  return ({ world, outcome, deeds: all, require }) => {
    const { header, places, records, standings: before } = run.before;
    const journals = deedsByJournal.get(world) ?? new Map();
    deedsByJournal.set(world, journals);
    // Take's leases can end meanwhile, which is no write.
    const deeds = all.filter(({ isWrite }) => isWrite);
    const ever = [...(journals.get(run.path) ?? []), ...deeds];
    journals.set(run.path, ever);
    require(deeds.every(({ site }) => site.address === header.server), "wrote to another server than it planned on");

    const isDeedOf = (deed: Entry, index: number, stage: number): boolean => {
      const { before: old, after } = records[index].changes[stage] ?? {};
      const { topic, kind } = places[stage];
      if (deed.topic !== topic || (deed.what === "published") !== Boolean(after) || !(old ?? after)) return false;
      if (!after) return kind === "stream" ? deed.bookmark === old.bookmark : idOf(deed.body) === idOf(old.body);
      const isNumbered = kind === "stream" && deed.bookmark !== undefined;
      return deed.body === after.body && (!isNumbered || deed.bookmark.endsWith(`|${header.firstSequence + index}|`));
    };
    const isPlanned = (deed: Entry): boolean =>
      records.some((_, index) => places.some((_, stage) => isDeedOf(deed, index, stage)));
    require(deeds.every(isPlanned), "wrote what was not planned");

    for (const [index, { changes }] of records.entries()) {
      const [was, now] = [before[index], run.after?.standings[index]];
      for (const [stage, { before: old, after }] of changes.entries()) {
        const [made, everMade] = [deeds, ever].map((some) => some.filter((deed) => isDeedOf(deed, index, stage)));
        const what = `change ${stage} of record ${index}`;
        // A topic that is not logged does not tell equal bodies apart.
        const twins = records.filter((_, other) => made[0] && isDeedOf(made[0], other, stage)).length;
        if (twins > 1) continue;
        require(made.length <= 1 && (stage >= was.stage || made.length === 0), `repeated ${what}`);
        if (places[stage].kind === "stream") require(everMade.length <= 1, `repeated ${what} of an earlier run`);
        const hasFirst = !changes[0].after || ever.some((deed) => isDeedOf(deed, index, 0)) || was.state === "unknown";
        if (stage > 0 && made.length > 0) require(hasFirst, `made ${what} before its copy`);
        if (made.length > 0 && places[stage].topic === "orders")
          requireUnchanged(world, made[0], old, run.fromMs, require);
        if (!now || !(old ?? after)) continue;
        const isClaimed = stage < now.stage && stage >= was.stage;
        const isDenied = stage > now.stage || (stage === now.stage && now.state !== "unknown");
        // With a note, it says that it found the change made, and not that it made it.
        const isTaken = !after && places[stage].topic === "jobs" && isGoneByDelivery(world);
        if (isClaimed && !now.note && was.state !== "unknown" && !isTaken)
          require(made.length === 1, `claimed ${what}`);
        if (isClaimed && after && places[stage].kind === "stream")
          require(everMade.length === 1, `claimed the copy of record ${index}`);
        if (isDenied) require(made.length === 0, `denied ${what}`);
      }
      if (now?.state === "skipped" && was.state !== "skipped") world.reach(`${name}: skipped a record`);
      if (now?.state === "done" && was.state === "unknown") world.reach(`${name}: settled an unknown record`);
    }

    if (deeds.length > 0) world.reach(`repaired: ${header.kind}`);
    if (outcome.status === "refused" && !outcome.count) require(deeds.length === 0, `made ${deeds.length} changes`);
    const done = run.after?.standings.filter(({ state }) => state === "done").length;
    if (run.counts) require(run.counts.done === done, `counted ${run.counts.done} done, and its journal has ${done}`);
  };
}

/** Only a change that came after the run had begun, and so perhaps after its check, may be written over. */
function requireUnchanged({ entries }, deed: Entry, planned, fromMs: number, require): void {
  const isEarlier = (each: Entry): boolean =>
    each.site === deed.site && each.topic === "orders" && idOf(each.body) === idOf(deed.body);
  const last = entries.slice(0, entries.indexOf(deed)).findLast(isEarlier);
  const held = last?.what === "published" ? last.body : undefined;
  require(held === planned?.body || last.atMs >= fromMs, `wrote over ${held}, which had changed since the plan`);
}
