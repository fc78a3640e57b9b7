import { dirname } from "node:path";
import { quoteString } from "../../../../../shared/filter/index.ts";
import type { Message } from "../../../../amps/wire/index.ts";
import { overlaps, parseField } from "../../../formats/edit/edits.ts";
import { savedMessagesIn, type SavedMessage } from "../../../formats/input/saved-messages.ts";
import type { RepairJournal } from "../../../formats/repair/journal.ts";
import type { Change, RepairPlace } from "../../../formats/repair/plan.ts";
import { SafetyCopy } from "../../../server/copies/safety-copy.ts";
import { isSameRecord, valuesByField, type Looking } from "../../../server/repair/look.ts";
import type { BatchSender } from "../../../server/writer/batches.ts";
import { RECORDS_PER_BATCH } from "../plans/planning.ts";

interface Tools {
  readonly journal: RepairJournal;
  readonly sender: BatchSender;
  readonly looking: Looking;
}

/** The leaves under `field` to which a change gives another value, or none. */
export function changedLeaves(messageType: string, field: string, { before, after }: Change): string[] {
  const [old, fresh] = [before, after].map((message) => valuesByField(messageType, message!.body));
  const { path } = parseField(field);
  return [...new Set([...old.keys(), ...fresh.keys()])].filter(
    (leaf) => old.get(leaf) !== fresh.get(leaf) && overlaps(parseField(leaf).path, path),
  );
}

/**
 * The first write of a field that may be part of the key. If it is, the write lands on a record that has the new value
 * already, or makes one. So those are saved first, and what it did can be taken back.
 */
export class KeyTrial {
  readonly #copy: SafetyCopy;
  readonly #filter: string;

  constructor(
    private readonly tools: Tools,
    private readonly place: RepairPlace,
    private readonly change: Change,
    readonly fields: readonly string[],
  ) {
    const { messageType, profileId = "" } = tools.journal.header;
    const values = valuesByField(messageType, change.after!.body);
    this.#filter = fields
      .flatMap((field) => changedLeaves(messageType, field, change))
      .map((leaf) => {
        const value = values.get(leaf);
        return value && value !== "null" ? `${leaf} = ${quoteString(value)}` : `${leaf} IS NULL OR ${leaf} = 'null'`;
      })
      .join(" OR ");
    const beside = { home: dirname(dirname(tools.journal.path)), profile: { id: profileId } };
    this.#copy = new SafetyCopy(beside, { purpose: "backup", topic: place.topic, messageType });
  }

  saveWhatItMayHit(): Promise<void> {
    return this.#copy.save(this.tools.sender.server, async (append) => {
      for await (const batch of this.#withNewValue()) append(batch);
    });
  }

  /** For when the write is known to have hit no other record. */
  discard(): void {
    this.#copy.discard();
  }

  /** After a write that landed elsewhere. Resolves to whether the topic is as it was, and to words for that. */
  async takeBack(): Promise<{ isRestored: boolean; note: string }> {
    const { topic } = this.place;
    const cause = `${this.fields.join(" or ")} is part of the key of ${topic}, as the first write showed by landing under another key.`;
    const mended = await this.#mend();
    if (!mended) {
      const note = `${cause} That could not be taken back. Any record that it replaced is in ${this.#copy.path}`;
      return { isRestored: false, note };
    }
    this.discard();
    return { isRestored: true, note: `${cause} ${mended} Subscribers may have seen it.` };
  }

  async #mend(): Promise<string | undefined> {
    const { sender } = this.tools;
    const { topic } = this.place;
    const strays: string[] = [];
    for await (const batch of this.#withNewValue()) {
      for (const record of batch)
        if (record.sowKey && isSameRecord(record, this.change.after)) strays.push(record.sowKey);
    }
    if (strays.length !== 1) return undefined;
    const replaced = await this.#savedUnder(strays[0]);
    if (!replaced) {
      const { status } = await sender.remove(topic, { sowKeys: strays });
      return status === "confirmed" ? "The record that it made was removed again." : undefined;
    }
    const { body, sowKey, correlationId, expiration } = replaced;
    const { outcomes } = await sender.publish(topic, [{ body, sowKey, correlationId, expiration }]);
    return outcomes[0]?.status === "confirmed" ? "The record that it replaced was put back." : undefined;
  }

  async #savedUnder(sowKey: string): Promise<SavedMessage | undefined> {
    for await (const batch of savedMessagesIn(this.#copy.path)) {
      const found = batch.find((saved) => saved.sowKey === sowKey);
      if (found) return found;
    }
    return undefined;
  }

  #withNewValue(): AsyncIterable<Message[]> {
    const { looking } = this.tools;
    const { reader, messageType } = looking;
    return reader.batches({ topic: this.place.topic, messageType, filter: this.#filter }, RECORDS_PER_BATCH, looking);
  }
}
