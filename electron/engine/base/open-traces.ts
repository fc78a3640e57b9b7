import type { Micros } from "../../../shared/base/time.ts";

/** One message of a trace, with passwords masked. */
export interface TracedMessage {
  readonly time: Micros;
  /** Its frame's number, from 1. */
  readonly frame: number;
  /** Its row in the trace's tab. */
  readonly key: string;
  readonly command: string;
  readonly topic?: string;
  readonly client?: string;
  readonly messageType: string;
  /** The values of its header's fields. */
  readonly header: readonly string[];
  /** Good only during the visit. */
  readonly body: Uint8Array;
}

/** A trace that the window has open, as any feature may read it. */
export interface ReadableTrace {
  readonly id: string;
  readonly name: string;
  readonly messages: number;
  /** Visits each message in order. Resolves with whole sentences about what the trace lacks. */
  read(visit: (message: TracedMessage) => void, signal: AbortSignal): Promise<string[]>;
}
