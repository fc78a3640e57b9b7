import { AmmeterError, messageOf } from "../base/errors.ts";
import { formatAmpsTime, formatTime, parseAmpsTime, type TimeZone } from "../base/time.ts";
import { trimUnseen } from "../base/typed-text.ts";
import { parseTime } from "../base/typed-time.ts";

/** The start of the transaction log. */
export const EPOCH = "0";
/** The end of the transaction log: only what is published from here on. */
export const NOW = "0|1|";
/** Wherever the bookmark store would resume. Never sent. */
export const RECENT = "recent";

/** Each end is a timestamp, a bookmark or a list of them. */
export interface BookmarkRange {
  readonly begin: string;
  readonly end: string;
  readonly includesBegin: boolean;
  readonly includesEnd: boolean;
}

const BAR = 0x7c;
const TIMESTAMP = /^\d{8}T\d{6}Z?$/;
const LOOKS_LIKE_TIME = /^\d{4}(-\d\d-|\d{4}T)|\d:\d\d|^-\d/i;
const RANGE = /^([[(])([^:]+):([^:]+)([\])])$/;
const NAMES: ReadonlyMap<string, string> = new Map([
  ["epoch", EPOCH],
  ["now", NOW],
]);

/** The length of `<publisher id>|` in a bookmark of the form `<publisher id>|<sequence>|`, or 0 for any other form. */
export function publisherPrefixLength(bookmark: string): number {
  const last = bookmark.length - 1;
  if (bookmark.charCodeAt(last) !== BAR) return 0;
  let prefixLength = 0;
  for (let at = 0; at < last; at++) {
    const code = bookmark.charCodeAt(at);
    if (code >= 0x30 && code <= 0x39) continue;
    if (code !== BAR || prefixLength > 0 || at === 0) return 0;
    prefixLength = at + 1;
  }
  return prefixLength < last ? prefixLength : 0;
}

/** Whether a bookmark is `<prefix><sequence>|`. Faster than finding its prefix, where that is likely to be known. */
export function isFromPublisher(bookmark: string, prefix: string): boolean {
  const last = bookmark.length - 1;
  if (prefix === "" || last <= prefix.length || bookmark.charCodeAt(last) !== BAR) return false;
  for (let at = prefix.length; at < last; at++) {
    const code = bookmark.charCodeAt(at);
    if (code < 0x30 || code > 0x39) return false;
  }
  return bookmark.slice(0, prefix.length) === prefix;
}

/** Both halves are 64-bit numbers, so they stay text. */
export function parseBookmark(bookmark: string): { publisherId: string; sequence: string } | undefined {
  const length = publisherPrefixLength(bookmark);
  return length ? { publisherId: bookmark.slice(0, length - 1), sequence: bookmark.slice(length, -1) } : undefined;
}

/** Orders two bookmarks of one publisher. Those of different publishers have no order. */
export function isLaterBookmark(bookmark: string, other: string): boolean {
  return bookmark.length === other.length ? bookmark > other : bookmark.length > other.length;
}

export function parseRange(text: string): BookmarkRange | undefined {
  const match = RANGE.exec(text);
  if (!match) return undefined;
  return { begin: match[2], end: match[3], includesBegin: match[1] === "[", includesEnd: match[4] === "]" };
}

export function formatRange({ begin, end, includesBegin, includesEnd }: BookmarkRange): string {
  return `${includesBegin ? "[" : "("}${begin}:${end}${includesEnd ? "]" : ")"}`;
}

/** An instant as a replay's starting point, `YYYYmmddTHHMMSSZ`, rounded down so that nothing is missed. */
export function timestampBookmark(epochMs: number): string {
  return formatAmpsTime(Math.floor(epochMs) * 1000, "seconds");
}

/** The instant that a timestamp bookmark names, or undefined if it is none or names no real date. */
export function timestampBookmarkMs(text: string): number | undefined {
  const micros = TIMESTAMP.test(text) ? parseAmpsTime(text) : undefined;
  return micros === undefined ? undefined : micros / 1000;
}

/**
 * Turns what a person typed into what goes on the wire: `epoch`, `now`, `recent` (kept as `RECENT`), a time,
 * a bookmark, a list or a range. AMPS reads whatever it does not know as "now", so anything else is refused here.
 * A time without an offset is in `zone`.
 */
export function toWireBookmark(input: string, zone: TimeZone = "UTC"): string {
  const text = trimUnseen(input);
  if (text.toLowerCase() === RECENT) return RECENT;
  // A time from a log may stand in brackets, as a range does.
  if (!/^[[(]/.test(text) || isTime(text, zone)) return toWireList(text, zone);
  const range = parseRange(text);
  if (!range) throw badBookmark(text, "A range is written [begin:end), with one colon, so its times have none.");
  const wire = { ...range, begin: toWireList(range.begin, zone), end: toWireList(range.end, zone) };
  if ((timestampBookmarkMs(wire.begin) ?? -Infinity) > (timestampBookmarkMs(wire.end) ?? Infinity)) {
    throw badBookmark(text, "The range ends before it begins.");
  }
  return formatRange(wire);
}

/** Whether a start names particular messages, which the server may no longer have. */
export function namesMessages(wireBookmark: string): boolean {
  return wireBookmark.split(/[[\]():,]/).some((part) => part.includes("|") && part !== NOW);
}

/** Each time in a start, in full, so that a person can see what was understood. */
export function describeTimes(wireBookmark: string, zone: TimeZone = "UTC"): string[] {
  return wireBookmark.split(/[[\]():,]/).flatMap((part) => {
    const ms = timestampBookmarkMs(part);
    return ms === undefined ? [] : [formatTime(ms * 1000, zone, { precision: "seconds" })];
  });
}

function toWireList(text: string, zone: TimeZone): string {
  // The comma in 09:30:00,123 parts no list.
  const members = isTime(text, zone) ? [text] : text.split(/,\s*|\n/);
  return members.map((member) => toWireMember(trimUnseen(member), zone)).join(",");
}

function toWireMember(text: string, zone: TimeZone): string {
  const named = NAMES.get(text.toLowerCase());
  if (named) return named;
  if (text === EPOCH || /^(\d+\|){2,}$/.test(text)) return text;
  if (/^\d+(\|\d+)+$/.test(text)) return `${text}|`;
  if (timestampBookmarkMs(text) !== undefined) return text;
  if (!LOOKS_LIKE_TIME.test(text) && !isTime(text, zone)) {
    throw badBookmark(
      text,
      "Give epoch, now, recent, a time (20260228T184000Z, 09:30, -15m), a bookmark (7|42|) or a range.",
    );
  }
  try {
    return timestampBookmark(parseTime(text, zone) / 1000);
  } catch (error) {
    throw badBookmark(text, messageOf(error));
  }
}

function isTime(text: string, zone: TimeZone): boolean {
  // A bare number is more likely half of a bookmark than a count of seconds.
  if (/^\d+$/.test(text)) return false;
  try {
    parseTime(text, zone);
    return true;
  } catch {
    return false;
  }
}

function badBookmark(text: string, advice: string): AmmeterError {
  return new AmmeterError("bad-bookmark", `"${text}" is not a place to start a replay. ${advice}`);
}
