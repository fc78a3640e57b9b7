import type { Version } from "../../../../shared/amps/versions.ts";
import { formatBytes } from "../../../../shared/base/bytes.ts";
import { AmmeterError } from "../../../../shared/base/errors.ts";
import { formatCount } from "../../../../shared/base/format.ts";
import { MAX_CELL_CHARS } from "../../../../shared/contract/table.ts";
import {
  bytesScalar,
  decodeBody,
  equalTrees,
  flatten,
  toJson,
  valueText,
  type FieldNode,
} from "../../../../shared/message-types/index.ts";

/** Each record's latest version is held, to compare the next one with. */
export const MAX_HISTORY_RECORDS = 100_000;
export const MAX_HISTORY_BYTES = 256 * 1024 * 1024;

/** The values are for showing, and long ones are cut. An absent one means that the field was added or removed. */
export interface ChangedField {
  readonly name: string;
  readonly before?: string;
  readonly after?: string;
}

export interface ChangedVersion extends Version {
  /** Its number among its record's versions in reach, from 1. */
  readonly number: number;
  /** Against the version before. The first in reach has all of its fields here. */
  readonly changes: readonly ChangedField[];
}

/** Compares each version with the one before it of the same record. */
export class ChangeTracker {
  /** Bodies that could be compared only as a whole. */
  undecoded = 0;
  readonly #latest = new Map<string | undefined, { body: Uint8Array; number: number }>();
  #heldBytes = 0;

  constructor(private readonly messageType: string) {}

  get records(): number {
    return this.#latest.size;
  }

  add(version: Version): ChangedVersion {
    const { key, body } = version;
    const previous = this.#latest.get(key);
    const number = (previous?.number ?? 0) + 1;
    // A copy, since a view would hold on to all the bytes that came with it.
    this.#latest.set(key, { body: new Uint8Array(body), number });
    this.#heldBytes += body.length - (previous?.body.length ?? 0);
    if (this.records > MAX_HISTORY_RECORDS || this.#heldBytes > MAX_HISTORY_BYTES) {
      const most = `${formatCount(MAX_HISTORY_RECORDS)} records, or ${formatBytes(MAX_HISTORY_BYTES)} of them`;
      throw new AmmeterError("too-large", `A history follows at most ${most}. Narrow the filter or the span.`);
    }
    const { tree } = decodeBody(this.messageType, body);
    if (!tree) this.undecoded++;
    const before = previous && (decodeBody(this.messageType, previous.body).tree ?? bytesScalar(previous.body));
    return { ...version, number, changes: changesBetween(before, tree ?? bytesScalar(body)) };
  }
}

/** By column, so that an array is one field, as it is in a grid. */
function changesBetween(earlier: FieldNode | undefined, later: FieldNode): ChangedField[] {
  const old = new Map(earlier && flatten(earlier).map(({ name, value }) => [name, value]));
  const changes: ChangedField[] = [];
  for (const { name, value } of flatten(later)) {
    const before = old.get(name);
    old.delete(name);
    if (!before) changes.push({ name, after: cut(valueText(value)) });
    else if (!equalTrees(before, value)) {
      // 7 and "7" differ, and must be seen to.
      const textOf = valueText(before) === valueText(value) ? toJson : valueText;
      changes.push({ name, before: cut(textOf(before)), after: cut(textOf(value)) });
    }
  }
  for (const [name, value] of old) changes.push({ name, before: cut(valueText(value)) });
  return changes;
}

function cut(text: string): string {
  return text.length > MAX_CELL_CHARS ? `${text.slice(0, MAX_CELL_CHARS)}…` : text;
}

/** Such as `px: 101.5 → 1.015, note removed`. */
export function describeChanges({ number, changes }: Pick<ChangedVersion, "number" | "changes">): string {
  if (number === 1) return "(first in reach)";
  if (changes.length === 0) return "(no field changed)";
  const describe = ({ name, before, after }: ChangedField): string => {
    if (after === undefined) return `${name} removed`;
    return before === undefined ? `${name} added: ${after}` : `${name}: ${before} → ${after}`;
  };
  return changes.map(describe).join(", ");
}
