import type { CsvOptions } from "../../../../shared/contract/csv-options.ts";
import type { InputFormat, PrintedSeparators } from "../../../../shared/contract/input-format.ts";
import type { CsvListener } from "./csv/records.ts";
import type { InputListener, Remarks } from "./remarks.ts";

export interface InputOptions extends InputListener, CsvListener {
  /** json if left out. Types other than json, xml, fix and nvfix are cut but never altered. */
  readonly messageType?: string;
  /** Told from the name and the first bytes if left out. In a ZIP, it is the format of each member. */
  readonly format?: InputFormat;
  /** The byte between messages. Giving one rules out cutting by structure, unless `format` asks for that. */
  readonly delimiter?: number;
  readonly maxMessageBytes?: number;
  /** Takes a JSON array that fits on one line for a message, and not for a list of them. */
  readonly keepsArrayLines?: boolean;
  readonly printedSeparators?: PrintedSeparators;
  /** Giving any says that the input is CSV, unless `format` says otherwise. */
  readonly csv?: CsvOptions;
  /** Reads only to find a fault that would come after the first message, and gives nothing where none can. */
  readonly onlyChecks?: boolean;
  /** Hears which format is read, before the first message. */
  readonly onFormat?: (format: InputFormat) => void;
}

/** The options with their defaults, as each format's reader gets them. */
export interface ReadRequest extends InputOptions {
  readonly messageType: string;
  readonly maxMessageBytes: number;
  readonly remarks: Remarks;
  /** Whether a writer may be waiting for what it wrote to go out, as at a pipe. Elsewhere a pause means nothing. */
  readonly isLive: boolean;
}

const TEXT_TYPES = ["json", "xml", "fix", "nvfix"] as const;

/** Only these may lose a byte order mark or a line ending. A server's own type may be anything, whatever its name. */
export function textTypeOf(messageType: string): (typeof TEXT_TYPES)[number] | undefined {
  return TEXT_TYPES.find((type) => type === messageType.toLowerCase());
}
