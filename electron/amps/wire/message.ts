/* oxlint-disable typescript/no-unsafe-declaration-merging -- every header field is optional */
import type { Header } from "./header.ts";

export const NO_BYTES: Buffer = Buffer.alloc(0);

export interface Message extends Header {}

/** One decoded message or SOW record. It owns its bytes, so it may be kept. */
export class Message {
  command = "";
  /** The body exactly as it was sent. */
  body: Buffer = NO_BYTES;
  /** Its place in the bookmark store, when one logged it. */
  declare bookmarkIndex?: number;
  /** Set on a delivery that a queue expects an ack for. */
  declare isFromQueue?: boolean;

  /** The body as UTF-8 text. */
  get data(): string {
    return this.body.toString();
  }
}
