import type { FieldBlame } from "../../../../shared/contract/history.ts";
import type { ChangedVersion } from "./changes.ts";

export type BlamedVersion = Pick<ChangedVersion, "number" | "changes" | "time" | "bookmark" | "publisher">;

/** For each field of one record, the version that last set or removed it. */
export class Blame {
  readonly #fields = new Map<string, FieldBlame>();

  get fields(): FieldBlame[] {
    return [...this.#fields.values()];
  }

  /** Takes the record's versions oldest first. */
  add({ number, changes, time, bookmark, publisher }: BlamedVersion): void {
    const setter = { version: number, mayBeOlder: number === 1, time, bookmark, publisher };
    for (const { name, before, after } of changes) this.#fields.set(name, { name, value: after, before, ...setter });
  }
}
