import { excerptOf } from "../../../../shared/message-types/body-notation.ts";
import type { Choice, FreePlan } from "../../../../shared/contract/queues.ts";
import { AmmeterError } from "../../../../shared/base/errors.ts";
import { inSlices } from "../../base/slices.ts";
import type { SavedMessage } from "../../formats/input/saved-messages.ts";
import type { TableRow } from "../../table/message.ts";
import type { ShownRows } from "../../table/shown-rows.ts";
import type { Table } from "../../table/table.ts";
import type { Take } from "./take.ts";

const MAX_SAMPLES = 8;

export interface ChosenMessage extends Partial<SavedMessage> {
  /** Its row, unless its bookmark was pasted. */
  readonly key?: string;
  readonly holder?: string;
  /** Set once the transaction log has failed to give the body. */
  readonly whyNoBody?: string;
}

/** What the Head list keeps with a row. */
export interface HeadFacts {
  readonly holder?: string;
  readonly hasBody: boolean;
}

/** Copies of the messages that a question is about, and the link that they were seen on. */
export interface Chosen extends Pick<Choice, "choiceId" | "source" | "filter" | "localFilter" | "idFilters"> {
  readonly messages: readonly ChosenMessage[];
  readonly generation: number;
  /** Holds their leases. */
  readonly take?: Take;
  /** What the operator was shown before agreeing to free them. */
  readonly freePlan?: FreePlan;
}

/** These rows, or all that are held, whatever the local filter hides. */
export function rowsOf(table: Table, keys?: readonly string[]): TableRow[] {
  if (keys) return keys.flatMap((key) => table.get(key) ?? []);
  const snapshot = table.snapshot();
  try {
    return [...snapshot];
  } finally {
    snapshot.release();
  }
}

/** The messages of these rows, or of all. Copying a long list takes a while, so other work goes on in between. */
export async function copyMessages(table: Table | ShownRows, keys?: readonly string[]): Promise<ChosenMessage[]> {
  const messages: ChosenMessage[] = [];
  const snapshot = table.snapshot();
  try {
    await inSlices(keys?.length ?? snapshot.rowCount, (index) => {
      const row = keys ? table.get(keys[index]) : snapshot.rowAt(index);
      if (row) messages.push(chosenMessage(row));
    });
    return messages;
  } finally {
    snapshot.release();
  }
}

export function chosenMessage(row: TableRow): ChosenMessage {
  const { holder, hasBody = true } = (row.attachment ?? {}) as Partial<HeadFacts>;
  const { key, bookmark, correlationId, timestamp } = row;
  return { key, bookmark, correlationId, timestamp, holder, body: hasBody ? row.body : undefined };
}

export function describeChoice({ choiceId, source, messages, filter, localFilter, idFilters }: Chosen): Choice {
  return {
    choiceId,
    source,
    filter,
    localFilter,
    idFilters,
    withoutBody: messages.filter(({ body }) => !body).length,
    whyNoBody: messages.find(({ whyNoBody }) => whyNoBody)?.whyNoBody,
    count: messages.length,
    samples: messages
      .slice(0, MAX_SAMPLES)
      .map(({ bookmark, body }) => ({ bookmark, excerpt: body && excerptOf(body) })),
    holders: [...new Set(messages.map(({ holder }) => holder))].filter((holder) => holder !== undefined),
  };
}

export function bookmarksOf({ messages }: Chosen): string[] {
  const bookmarks = messages.map(({ bookmark }) => bookmark);
  if (bookmarks.every((bookmark) => bookmark !== undefined)) return [...new Set(bookmarks)];
  throw new AmmeterError(
    "no-bookmarks",
    "The server gave these messages without bookmarks, so they cannot be named exactly.",
  );
}
