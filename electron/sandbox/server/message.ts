/**
 * Bytes held as a latin1 string, one character a byte. Unlike a small Buffer, such a string pins no socket chunk
 * or pool, so memory stays flat, and a million of them cost little more than their bytes.
 */
export type ByteString = string;

export const byteStringOf = (data: string | Uint8Array): ByteString => Buffer.from(data).toString("latin1");
export const bytesOf = (body: ByteString): Buffer => Buffer.from(body, "latin1");
export const textOf = (body: ByteString): string => bytesOf(body).toString("utf8");

/** Never changed once made, so a snapshot is just a list of these. */
export interface Message {
  readonly topic: string;
  readonly messageType: string;
  readonly body: ByteString;
  readonly timeUs: number;
  readonly sowKey?: string;
  readonly bookmark?: string;
  readonly correlationId?: string;
  /** The user that the publisher logged on as. */
  readonly userId?: string;
}

export type OofReason = "deleted" | "expired" | "match" | "entitlement";

/** A publish, or with `oof` a record's leaving. `previous` is what the receiver held under that key. */
export interface Change {
  readonly message: Message;
  readonly previous?: Message;
  readonly oof?: OofReason;
}

export type Matcher = (message: Message) => boolean;

/** A command that the server turns down. The message is the `reason` of the failure ack. */
export class Refusal extends Error {}

export const topicId = (name: string, messageType = "json"): string => `${name}!${messageType}`;

/** Rows of different topics can share a SOW key. */
export const rowId = (message: Message): string => `${message.sowKey} ${message.topic}`;

let lastUs = 0;

/** Microseconds since the epoch, never the same twice. */
export function nowUs(): number {
  lastUs = Math.max(lastUs + 1, Date.now() * 1000);
  return lastUs;
}

/** A 64-bit hash in decimal, as SOW keys and publisher ids are. */
export function hash64(text: string): string {
  let high = 0xdeadbeef;
  let low = 0x41c6ce57;
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index);
    high = Math.imul(high ^ code, 2654435761);
    high ^= high >>> 15;
    low = Math.imul(low ^ code, 1597334677);
    low ^= low >>> 13;
  }
  high = Math.imul(high ^ (high >>> 16), 2246822507) + low;
  low = Math.imul(low ^ (low >>> 16), 3266489909) ^ high;
  return ((BigInt(high >>> 0) << 32n) | BigInt(low >>> 0)).toString();
}

/** The first index at which `isAtOrPast` holds, in a list where it holds from some point on. */
export function lowerBound<Item>(items: readonly Item[], isAtOrPast: (item: Item) => boolean): number {
  let low = 0;
  let high = items.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (isAtOrPast(items[middle])) high = middle;
    else low = middle + 1;
  }
  return low;
}
