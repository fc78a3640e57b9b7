import { publisherLabel } from "../../../../shared/amps/versions.ts";
import { AmmeterError } from "../../../../shared/base/errors.ts";
import { formatAmpsTime } from "../../../../shared/base/time.ts";
import type { VersionBlame } from "../../../../shared/contract/history.ts";
import { inSlices } from "../../base/slices.ts";
import type { MetaColumn } from "../../table/message.ts";
import type { Table } from "../../table/table.ts";
import { Blame, type BlamedVersion } from "./blame.ts";
import { describeChanges, type ChangedVersion } from "./changes.ts";

export const VERSION_COLUMNS: readonly MetaColumn[] = [
  { id: "version", name: "Version", widthPx: 80 },
  { id: "publisher", name: "Publisher", widthPx: 190 },
  { id: "changed", name: "Changed", quotes: "changes", widthPx: 280 },
];

/** A row's attachment. */
interface KeptVersion extends BlamedVersion {
  /** The row of the record's version before this one. */
  readonly previousKey?: string;
}

/** Versions as the rows of a table, each linked to the one before it, so that any of them can be blamed. */
export class VersionTable {
  lastKey: string | undefined;
  readonly #latestKeys = new Map<string | undefined, string | undefined>();

  constructor(
    private readonly table: Table,
    private readonly topic: string,
  ) {}

  add(version: ChangedVersion): void {
    const { number, changes, time, bookmark, publisher, key, sowKey, correlationId, body } = version;
    const timestamp = time === undefined ? undefined : formatAmpsTime(time);
    const attachment: KeptVersion = {
      number,
      changes,
      time,
      bookmark,
      publisher,
      previousKey: this.#latestKeys.get(key),
    };
    const meta = { version: number, publisher: publisherLabel(publisher), changed: describeChanges(version) };
    const rowKey = this.table.put(
      { topic: this.topic, body, sowKey, timestamp, bookmark, correlationId, meta, attachment },
      0,
    );
    // Blame across a missing version would name the wrong publisher.
    if (rowKey === undefined) {
      throw new AmmeterError(
        "too-large",
        "The list is full, so later versions are missing. Narrow the span or the filter.",
      );
    }
    this.#latestKeys.set(key, rowKey);
    this.lastKey = rowKey;
  }
}

/** The fields of the version in this row, each with the version that last set it. */
export async function blameRow(table: Table, key: string, signal: AbortSignal): Promise<VersionBlame> {
  const keptAt = (rowKey: string | undefined): KeptVersion & { rowKey: string } => {
    const kept = rowKey === undefined ? undefined : (table.get(rowKey)?.attachment as KeptVersion | undefined);
    if (rowKey === undefined || !kept?.changes) throw new AmmeterError("no-row", "That version is no longer listed.");
    return { ...kept, rowKey };
  };
  const chain = [keptAt(key)];
  const { number } = chain[0];
  await inSlices(number - 1, (index) => void chain.push(keptAt(chain[index].previousKey)), { signal });
  chain.reverse();
  const blame = new Blame();
  await inSlices(number, (index) => blame.add(chain[index]), { signal });
  return {
    version: number,
    fields: blame.fields.map((field) => ({ ...field, rowKey: chain[field.version - 1].rowKey })),
  };
}
