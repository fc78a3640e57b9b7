// A record is a head of these numbers, then its SOW key, topic, bookmark, extras (JSON) and body.

/** Float64: the server's time; negated, the time of arrival; 0 when there is neither. */
export const MICROS = 0;
/** Uint48: the write that made the row, which breaks ties in a sort. */
export const SERIAL = 8;
/** Uint48: the write that made this record. */
export const VERSION = 14;
/** Uint32 */
export const BODY_LENGTH = 20;
/** Uint16: the template that the body was packed with, or 0. */
export const TEMPLATE = 24;
/** Uint16, with `HAS_LONG_HEAD` for its top bit. */
export const KEY_LENGTH = 26;
export const HAS_LONG_HEAD = 0x8000;
export const SHORT_HEAD_BYTES = 28;

// Most rows have no other topic than the table's first, no bookmark, publisher or extras, and do without these.

/** Uint16: the length + 1, or 0 for the table's first topic, which is not stored with each row. */
export const TOPIC_LENGTH = 28;
/** Uint16 */
export const BOOKMARK_LENGTH = 30;
/** Uint32 */
export const EXTRAS_LENGTH = 32;
/** Uint16: its publisher's number in the table's `UserIds`, or 0. */
export const USER = 36;
export const LONG_HEAD_BYTES = 38;

/** The longest key, topic or bookmark. */
export const MAX_FACT_BYTES = 0x7fff;

export function getUint48(view: DataView, at: number): number {
  return view.getUint32(at, true) + view.getUint16(at + 4, true) * 2 ** 32;
}

export function setUint48(view: DataView, at: number, value: number): void {
  view.setUint32(at, value, true);
  view.setUint16(at + 4, value / 2 ** 32, true);
}
