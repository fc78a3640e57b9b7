import type { LogEntry } from "../../../shared/amps/server-log.ts";
import type { Provenance } from "../../../shared/contract/provenance.ts";
import type { Cell, GridColumn, SortOrder } from "../../../shared/contract/table.ts";
import type { TracedSocket, WireDirection } from "../../amps/trace/events.ts";
import type { LongWork } from "../base/slices.ts";

/** A row that is no message, as it can be written to a file of its own kind. Passwords are masked already. */
export type Excerpt =
  | {
      readonly kind: "frame";
      /** The records of a batch are rows of one frame. */
      readonly number: number;
      readonly timeUs: number;
      readonly socket: TracedSocket;
      readonly direction: WireDirection;
      /** With its prefix. What is no frame, such as a gap, is described instead. */
      readonly content: Buffer | string;
    }
  | { readonly kind: "log"; readonly entry: LogEntry };

/** Rows by position. Every method answers at once; positions run from 0 to `rowCount - 1`. */
export interface RowReader {
  readonly rowCount: number;
  /** A new array whenever the columns change, and the same one otherwise. */
  readonly columns: readonly GridColumn[];
  readonly provenance?: Provenance;
  keyAt(index: number): string;
  /** -1 when the row is not there. */
  indexOf(key: string): number;
  /** Whole values: the viewport cuts the long ones. */
  cellsAt(index: number, columnIds: readonly string[]): Cell[];
  /** Changes whenever the row does. Leave it out if rows never change. */
  versionAt?(index: number): number;
  bodyAt?(index: number): Uint8Array | undefined;
  excerptAt?(index: number): Excerpt;
  /** A cheap test that lets Find skip rows: false only where no cell can contain this lower-case text. */
  mayContain?(index: number, text: string): boolean;
}

/** The rows as they were at one moment. They hold memory until they are released. */
export interface FrozenRows extends RowReader {
  release(): void;
}

/** What a grid is served from: the `ShownRows` of a table, or anything else that can read rows by position. */
export interface RowSource extends RowReader {
  /** The listener may be called very often, and must be cheap. Returns the way to stop. */
  onChange(listener: () => void): () => void;
  readonly dropped?: number;
  /** Whole sentences about what is cut from view. */
  readonly notices?: readonly string[];
  readonly sortOrder?: SortOrder;
  readonly localFilter?: string;
  sort?(order: SortOrder | undefined, work?: LongWork): Promise<void>;
  /** Lets Pause and Find work on still rows. A source that only ever appends can do without. */
  snapshot?(): FrozenRows;
  /** Rises each time that the bodies are decoded another way. */
  readonly decodingVersion?: number;
  /** A snapshot's rows, decoded as the source's are. */
  decodeAnew?(still: FrozenRows): FrozenRows;
}
