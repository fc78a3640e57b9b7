import type { Cell } from "../../../shared/contract/table.ts";

/** Text is shown as text, a number sorts as one, and a `Cell` can be a time or have a tone. */
export type MetaValue = string | number | Cell;
export type Meta = Readonly<Record<string, MetaValue | undefined>>;

/** A column whose values the table's owner sets, such as a reason or a lease state. */
export interface MetaColumn {
  /** Its key in a message's `meta`. */
  readonly id: string;
  readonly name: string;
  readonly widthPx?: number;
  readonly hidden?: boolean;
  readonly quotes?: "body" | "changes";
}

/** A message as a table takes it. */
export interface TableMessage {
  readonly topic: string;
  readonly body: Uint8Array;
  readonly sowKey?: string;
  /** The server's `ts`, as sent. */
  readonly timestamp?: string;
  readonly bookmark?: string;
  /** Who published it, where the server says so. */
  readonly userId?: string;
  readonly correlationId?: string;
  /** In seconds, where the server sent one. */
  readonly expiration?: number;
  readonly leasePeriod?: string;
  readonly meta?: Meta;
  /** Anything else that the owner wants back later. It is stored as JSON and never shown. */
  readonly attachment?: unknown;
}

/** A copy of a row. */
export interface TableRow extends TableMessage {
  /** What the grid selects it by. */
  readonly key: string;
  /** When it arrived here, for a live message that came without `ts`. */
  readonly receivedMicros?: number;
}

export function timeCell(micros: number | bigint): Cell {
  return { kind: "time", text: String(micros) };
}
