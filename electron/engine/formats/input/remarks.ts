import { INPUT_FORMAT_NAMES, type InputFormat } from "../../../../shared/contract/input-format.ts";

export interface InputListener {
  /** Decides whether a way out is worded as a flag, the default, or as a choice in the window. */
  readonly audience?: "command-line" | "window";
  /** Hears what the input was taken for, such as "a JSON array, in gzip", before the first message. */
  readonly onReading?: (reading: string) => void;
  /** Hears of something that was done to the input, such as a log's prefixes being left out. */
  readonly onNote?: (note: string) => void;
  /** Hears of something that is read one way but may have been meant another. */
  readonly onNotice?: (notice: string) => void;
}

/** What a reader says about its input. */
export class Remarks {
  readonly #said = new Set<string>();

  /** `wrappings` are what the input came in, from the inside out, such as "UTF-16" and "gzip". */
  constructor(
    private readonly listener: InputListener,
    private readonly wrappings: readonly string[] = [],
  ) {}

  /** Says what the input was taken for, as a noun phrase. */
  took(reading: string): void {
    this.listener.onReading?.([reading, ...this.wrappings].join(", in "));
  }

  /** Of the remarks that share a `kind`, only the first is passed on. */
  note(text: string, kind = text): void {
    if (this.#isFirst(kind)) this.listener.onNote?.(text);
  }

  warn(text: string, kind = text): void {
    if (this.#isFirst(kind)) this.listener.onNotice?.(text);
  }

  /** The sentence that tells this reader how to settle a doubt. */
  wayOut(sentences: { readonly flag: string; readonly window: string }): string {
    return this.listener.audience === "window" ? sentences.window : sentences.flag;
  }

  hasSaid(kind: string): boolean {
    return this.#said.has(kind);
  }

  /** How this reader asks for a format, to follow "choose". */
  choice(format: InputFormat): string {
    return this.wayOut({ flag: `-input-format ${format}`, window: `the format "${INPUT_FORMAT_NAMES[format]}"` });
  }

  #isFirst(kind: string): boolean {
    return this.#said.size < this.#said.add(kind).size;
  }
}
