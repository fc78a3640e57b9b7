import { toFailure } from "../../../../shared/base/errors.ts";
import { entryFor } from "../../formats/config/instance.ts";
import type { SavedMessage } from "../../formats/input/saved-messages.ts";
import type { RepairJournal } from "../../formats/repair/journal.ts";
import { readRunningConfig } from "../../server/admin/queue-settings.ts";
import type { Connection } from "../../server/connection/connection.ts";
import { keyReader, look } from "../../server/repair/look.ts";
import { saveJournal } from "../../server/repair/new-journal.ts";

const CONFIG_WAIT_MS = 3000;

export interface Replacement {
  readonly topic: string;
  readonly messageType: string;
  readonly delta?: boolean;
  readonly message: SavedMessage;
  /** The SOW key of the record that the draft was opened from. */
  readonly openedFrom?: string;
}

/**
 * Saves the record that one publish will replace, or that there is none, so that the publish can be undone.
 * It resolves to nothing if the topic has no SOW, or the record's key cannot be told.
 */
export async function saveReplaced(
  connection: Connection,
  home: string,
  replacement: Replacement,
  signal: AbortSignal,
): Promise<RepairJournal | undefined> {
  const { topic, messageType, delta: isDelta, message, openedFrom } = replacement;
  const { admin, reader, profile, server } = connection;
  const waiting = AbortSignal.any([signal, AbortSignal.timeout(CONFIG_WAIT_MS)]);
  const config = admin && (await readRunningConfig(admin, waiting).catch(() => undefined));
  const entry = config && entryFor(config, { name: topic, messageType }).entry;
  if (config && entry?.kind !== "topic") return undefined;

  const keyFields = entry?.keys ?? [];
  const keyValues = keyFields.length > 0 ? keyReader(messageType, keyFields)(message.body) : undefined;
  const after = { ...message, sowKey: message.sowKey ?? openedFrom };
  const name = keyValues?.join(", ") ?? after.sowKey;
  if (name === undefined) return undefined;
  const place = { topic, kind: "sow", keyFields } as const;
  const found = await look({ reader, messageType, signal }, place, [{ after, keyValues }]).catch((error: unknown) => {
    // An account may write to a topic that it cannot read.
    if (toFailure(error).reason !== undefined) return undefined;
    throw error;
  });
  // Only a queue gives bookmarks unasked.
  if (!found || found[0]?.bookmark) return undefined;

  const header = { kind: "publish", title: `Publish to ${topic}`, server, topic, messageType } as const;
  return saveJournal({ home, profile }, header, (journal) => {
    // The action log has the outcome, and an undo goes by what the key holds.
    journal.add([
      { name, changes: [{ before: found[0], after, keyValues, isDelta }], standing: { state: "unknown", stage: 0 } },
    ]);
    return { places: [place], warnings: [] };
  });
}
