import { randomUUID } from "node:crypto";
import { join } from "node:path";
import { formatBytes } from "../../../../shared/base/bytes.ts";
import { AmmeterError } from "../../../../shared/base/errors.ts";
import { nowMicros } from "../../../../shared/base/time.ts";
import { MAX_CASE_BYTES, MAX_PINS, type CaseWords } from "../../../../shared/contract/case.ts";
import { Listeners } from "../../base/listeners.ts";
import { BodyMask } from "../../formats/masking/body-mask.ts";
import { VersionedFile } from "../../formats/settings/versioned-file.ts";
import { CASE_FORMAT, EMPTY_CASE, type Case, type Pin, type PinContent } from "./pins.ts";

/** The one case of a data folder. Each change is on the disk before it is answered, so a case outlasts a restart. */
export class OpenCase {
  readonly changes = new Listeners();
  revision = 0;
  timesCleared = 0;
  /** Why what was stored could not be read, once that has been tried. */
  problem: string | undefined;
  #opened: VersionedFile<Case> | undefined;

  constructor(private readonly home: string) {}

  /** It can be large, and most days nobody opens it. */
  get #file(): VersionedFile<Case> {
    return (this.#opened ??= new VersionedFile(
      join(this.home, "case.json"),
      CASE_FORMAT,
      (message) => (this.problem = message),
    ));
  }

  get data(): Case {
    return this.#file.data ?? EMPTY_CASE;
  }

  add(content: PinContent): void {
    const pins = [...this.data.pins, { ...content, id: randomUUID(), pinnedUs: nowMicros(), note: "" }];
    if (pins.length > MAX_PINS) throw new AmmeterError("bad-input", `A case holds up to ${MAX_PINS} pins.`);
    if (JSON.stringify(pins).length > MAX_CASE_BYTES) {
      throw new AmmeterError(
        "bad-input",
        `That would take the case past ${formatBytes(MAX_CASE_BYTES)}. Pin fewer rows.`,
      );
    }
    this.#change({ pins });
  }

  setWords(words: Partial<CaseWords>): void {
    // It refuses a name that is no field's.
    void new BodyMask(words.maskedFields ?? []);
    this.#change(words);
  }

  setNote(pinId: string, note: string): void {
    const pin = this.#pin(pinId);
    this.#change({ pins: this.data.pins.map((each) => (each === pin ? { ...pin, note } : each)) });
  }

  move(pinId: string, by: number): void {
    const pin = this.#pin(pinId);
    const { pins } = this.data;
    const place = Math.max(0, pins.indexOf(pin) + by);
    this.#change({ pins: pins.filter((each) => each !== pin).toSpliced(place, 0, pin) });
  }

  remove(pinId: string): void {
    this.#change({ pins: this.data.pins.filter(({ id }) => id !== pinId) });
  }

  /** The fields to mask are a site's, not an incident's, so they stay. */
  clear(): void {
    this.timesCleared++;
    this.#change({ ...EMPTY_CASE, maskedFields: this.data.maskedFields });
  }

  #pin(pinId: string): Pin {
    const pin = this.data.pins.find(({ id }) => id === pinId);
    if (!pin) throw new AmmeterError("no-row", "That pin is no longer in the case.");
    return pin;
  }

  #change(patch: Partial<Case>): void {
    try {
      this.#file.save({ ...this.data, ...patch });
    } finally {
      // A change that the disk refused still holds in memory, and must not reach a ZIP unseen.
      this.revision++;
      this.changes.emit();
    }
  }
}
