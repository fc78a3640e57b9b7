import type { Message } from "../../../../amps/wire/index.ts";
import { misuse, parseEdits, Uneditable } from "../../../formats/edit/edits.ts";
import { rewriter, type Rewriter } from "../../../formats/edit/rewriter.ts";
import type { PlannedRecord } from "../../../formats/repair/plan.ts";
import { keyFieldsOf, refuseKeyEdits, refuseLikelyKeyEdits } from "./keys.ts";
import {
  ALREADY_SO,
  entryOf,
  isQueue,
  requireSow,
  replicationWarnings,
  skipped,
  SOW_WARNINGS,
  type Planner,
} from "./planning.ts";
import { filterOf, selected, sowKeyOf, type RepairSelection } from "./selection.ts";

export interface SetRequest {
  readonly topic: string;
  readonly messageType: string;
  readonly selection: RepairSelection;
  readonly set: readonly string[];
  readonly unset: readonly string[];
  readonly keyFields?: string;
}

/** Sets and removes fields in a SOW topic's records. */
export function setPlanner({ topic, messageType, selection, set, unset, keyFields }: SetRequest): Planner {
  const edits = parseEdits(set, unset);
  if (edits.length === 0) throw misuse("Name a field to set or to remove.");
  const rewrite = rewriter(messageType, edits);
  const title = `Change ${edits.map(({ name }) => name).join(", ")} in ${topic}`;
  return {
    header: { kind: "set", title, topic, messageType, filter: filterOf(selection) },
    async fill(planning) {
      await requireSow(planning, topic);
      const warnings = [...SOW_WARNINGS, ...replicationWarnings(planning, topic)];
      const key = keyFieldsOf(planning, topic, keyFields);
      if (key) refuseKeyEdits(topic, key, edits);
      else {
        await refuseLikelyKeyEdits(planning, topic, edits);
        warnings.unshift(
          `The key of ${topic} is not known without its admin interface. ` +
            "The first record goes alone. If it lands under another key, that is taken back and the repair stops.",
        );
      }
      for await (const records of selected(planning, topic, selection)) {
        planning.add(records.map((record) => planRecord(topic, record, rewrite)));
      }
      const entry = entryOf(planning, topic);
      const doubtedFields = entry ? undefined : edits.map(({ name }) => name);
      return { places: [{ topic, kind: "sow", hasOwnKeys: Boolean(entry?.keys.length), doubtedFields }], warnings };
    },
  };
}

function planRecord(topic: string, before: Message, rewrite: Rewriter): PlannedRecord {
  // Only a queue gives bookmarks unasked.
  if (before.bookmark) throw isQueue(topic);
  const name = sowKeyOf(before);
  const body = tryRewrite(rewrite, before);
  if (typeof body === "string") return { name, changes: [{ before, after: before }], standing: skipped(body) };
  const after = { body, correlationId: before.correlationId, expiration: before.expiration };
  return { name, changes: [{ before, after }], standing: body.equals(before.body) ? ALREADY_SO : undefined };
}

/** The new body, or why there is none. */
export function tryRewrite(rewrite: Rewriter, { body }: Message): Buffer | string {
  try {
    return rewrite(body);
  } catch (error) {
    if (error instanceof Uneditable) return error.message;
    throw error;
  }
}
