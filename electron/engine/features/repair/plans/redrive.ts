import { createHash } from "node:crypto";
import type { Message } from "../../../../amps/wire/index.ts";
import { misuse, parseEdits, parseField } from "../../../formats/edit/edits.ts";
import { rewriter, type Rewriter } from "../../../formats/edit/rewriter.ts";
import { isInDoubt, type Change, type RepairPlace, type PlannedRecord } from "../../../formats/repair/plan.ts";
import { keyReader, look } from "../../../server/repair/look.ts";
import { wouldLose } from "../../../server/repair/target-doubts.ts";
import { unfinishedJournals } from "../unfinished.ts";
import { refuseKeyEdits } from "./keys.ts";
import { entryOf, RECORDS_PER_BATCH, replicationWarnings, skipped, type Planner, type Planning } from "./planning.ts";
import { feedsBack, targetOf, type RedriveTarget } from "./redrive-target.ts";
import { filterOf, noBookmarks, selected, sowKeyOf } from "./selection.ts";
import { tryRewrite, type SetRequest } from "./set.ts";

export interface RedriveRequest extends SetRequest {
  readonly to: string;
  /** The field of an envelope that holds the message. */
  readonly unwrap?: string;
}

const RACE =
  "AMPS has no move and no conditional write. Each original is checked just before its copy is sent, " +
  "and a consumer that takes it in the moment before it is removed gets it as well.";
const LEASED = "Messages that are leased to consumers, or lie beyond TargetQueueDepth, are not in the plan.";
const READ = "A consumer can read a copy at once, and an undo cannot take that back.";

/** Moves messages from a queue or a SOW to a topic. */
export function redrivePlanner(request: RedriveRequest): Planner {
  const { topic, messageType, selection, to, set, unset, unwrap } = request;
  const edits = parseEdits(set, unset);
  const rewrite = rewriter(messageType, edits, unwrap?.trim() ? parseField(unwrap) : undefined);
  const recipe = createHash("sha256")
    .update(JSON.stringify([topic, to, selection, set, unset, unwrap]))
    .digest("hex");
  const title = `Redrive from ${topic} to ${to}`;
  return {
    header: {
      kind: "redrive",
      title,
      topic,
      messageType,
      filter: filterOf(selection),
      to,
      recipe,
      unwrap: unwrap?.trim() || undefined,
    },
    async fill(planning) {
      const sourceKind = entryOf(planning, topic)?.kind;
      if (sourceKind === "view" || sourceKind === "conflated") {
        throw misuse(`${topic} is made from other topics, so nothing can be removed from it.`);
      }
      const target = targetOf(planning, topic, to, request.keyFields);
      refuseKeyEdits(to, target.place.keyFields ?? [], edits);
      const copier = new Copier(planning, target, rewrite, await namesInDoubt(planning, topic));
      const isLoop = feedsBack(planning, topic, to);
      let isQueue = (await planning.reader.kindOf(topic, messageType, planning)) === "queue";
      for await (const originals of selected(planning, topic, selection)) {
        isQueue ||= originals.some(({ bookmark }) => bookmark);
        if (isQueue && originals.some(({ bookmark }) => !bookmark)) throw noBookmarks(topic);
        if (isLoop && !isQueue)
          throw wouldLose(`A copy in ${topic} itself could replace its original, and then go with it.`);
        planning.add(await copier.plan(originals));
      }
      const source: RepairPlace = { topic, kind: isQueue ? "stream" : "sow" };
      const loop = `${to} feeds ${topic}, so each copy comes back into ${topic} as a new message.`;
      const warnings = [
        isLoop && loop,
        ...copier.doubts,
        isQueue && LEASED,
        RACE,
        READ,
        ...replicationWarnings(planning, to),
      ];
      return { places: [target.place, source], warnings: warnings.filter((warning) => warning !== false) };
    },
  };
}

/** Plans the copy of each original. */
class Copier {
  readonly doubts = new Set<string>();
  /** The keys that copies have taken in a SOW. */
  readonly #keys = new Set<string>();
  readonly #keyOf: (body: Uint8Array) => string[] | undefined;
  #hasRecords = false;

  constructor(
    private readonly planning: Planning,
    private readonly target: RedriveTarget,
    private readonly rewrite: Rewriter,
    private readonly inDoubt: ReadonlyMap<string, string>,
  ) {
    this.#keyOf = keyReader(planning.messageType, target.place.keyFields ?? []);
  }

  async plan(originals: readonly Message[]): Promise<PlannedRecord[]> {
    const { place } = this.target;
    const copies = originals.map((original) => this.#copyOf(original));
    const sendable = copies.filter((copy) => typeof copy !== "string");
    const doubt = await this.target.judge(sendable.map(({ after }) => after!.body));
    if (doubt) this.doubts.add(doubt);
    const replaced = (await this.#mayReplace()) ? await look(this.planning, place, sendable) : [];
    if (replaced.some(Boolean)) this.doubts.add(`Some copies replace records of ${place.topic}. Those are saved too.`);
    let sent = 0;
    return originals.map((before, at) => {
      const [name, copy] = [nameOf(before), copies[at]];
      if (typeof copy === "string") return { name, changes: [{}, { before }], standing: skipped(copy) };
      return {
        name,
        changes: [{ before: replaced[sent++], after: copy.after, keyValues: copy.keyValues }, { before }],
      };
    });
  }

  /** An empty SOW is not asked about each key. A record that comes later is found by the check before the write. */
  async #mayReplace(): Promise<boolean> {
    const { planning, target } = this;
    if (target.place.kind !== "sow") return false;
    const query = { topic: target.place.topic, messageType: planning.messageType, options: "top_n=1" };
    this.#hasRecords ||=
      (await planning.reader.query(query, { signal: planning.signal, onMessage: () => {} })).count > 0;
    return this.#hasRecords;
  }

  /** The change to the target, or why there is none. */
  #copyOf(original: Message): Change | string {
    const { place, takesKeys } = this.target;
    const earlier = this.inDoubt.get(nameOf(original));
    if (earlier) return `A redrive that was cut short may have copied it. Take that up: ${earlier}`;
    const body = tryRewrite(this.rewrite, original);
    if (typeof body === "string") return body;
    const after = { body, correlationId: original.correlationId };
    if (place.kind === "stream") return { after };
    if (takesKeys) {
      if (original.bookmark)
        throw wouldLose(`${place.topic} takes its SOW keys from the publisher, and a queue's message has none.`);
      return { after: { ...after, sowKey: original.sowKey } };
    }
    const keyValues = this.#keyOf(body);
    if (!keyValues) return `Its copy has no plain ${place.keyFields!.join(", ")}, by which ${place.topic} is keyed.`;
    const key = JSON.stringify(keyValues);
    if (this.#keys.has(key))
      return `An earlier copy has the same key in ${place.topic}, and this one would replace it.`;
    this.#keys.add(key);
    return { after, keyValues };
  }
}

function nameOf(original: Message): string {
  return original.bookmark ?? sowKeyOf(original);
}

/** The originals that an unfinished redrive may have copied, each with its journal. */
async function namesInDoubt({ copyPlace, connection }: Planning, topic: string): Promise<Map<string, string>> {
  const names = new Map<string, string>();
  const journals = await unfinishedJournals(copyPlace, [connection.server], topic);
  for (const journal of journals.filter(({ header }) => header.kind === "redrive")) {
    for (const batch of journal.batches(journal.standings.indexes(isInDoubt), RECORDS_PER_BATCH)) {
      for (const { name } of batch) names.set(name, journal.path);
    }
  }
  return names;
}
