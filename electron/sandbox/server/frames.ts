import { formatAmpsTime } from "../../../shared/base/time.ts";
import { encodeHeader, type Header } from "../../amps/wire/index.ts";
import { byteStringOf, type ByteString } from "./message.ts";

const NOT_ASCII = /[^\x00-\x7f]/;

export function headerBytes(header: Header): ByteString {
  const text = encodeHeader(header);
  return NOT_ASCII.test(text) ? byteStringOf(text) : text;
}

let formatted = { second: NaN, text: "" };

/** Neighbouring records mostly share their second, and formatting a date is the dearest part of sending one. */
export function timestampOf(timeUs: number): string {
  const second = Math.floor(timeUs / 1e6);
  if (second !== formatted.second) formatted = { second, text: formatAmpsTime(timeUs).slice(0, -7) };
  return `${formatted.text}${String(timeUs - second * 1e6).padStart(6, "0")}Z`;
}

export function lengthPrefixed(content: ByteString): ByteString {
  const { length } = content;
  return String.fromCharCode(length >>> 24, (length >>> 16) & 255, (length >>> 8) & 255, length & 255) + content;
}

export function frame(header: Header, body: ByteString = ""): ByteString {
  return lengthPrefixed(headerBytes(header) + body);
}

export const splitList = (list: string | undefined): string[] =>
  list ? list.split(",").map((item) => item.trim()) : [];
