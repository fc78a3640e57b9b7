import { joinOptions, splitOptions } from "../../shared/amps/options.ts";
import { Field, type MessageCursor } from "../amps/wire/index.ts";
import { output } from "./terminal.ts";

type Part = (cursor: MessageCursor) => string | Uint8Array;

const header =
  (field: number): Part =>
  (cursor) =>
    cursor.text(field) ?? "";

const TOKENS: ReadonlyMap<string, Part> = new Map<string, Part>([
  ["{bookmark}", header(Field.bookmark)],
  ["{command}", ({ kind }) => kind],
  ["{correlation_id}", header(Field.correlationId)],
  ["{data}", ({ bytes, bodyStart, bodyEnd }) => bytes.subarray(bodyStart, bodyEnd)],
  ["{expiration}", header(Field.expiration)],
  ["{lease_period}", header(Field.leasePeriod)],
  ["{length}", ({ bodyStart, bodyEnd }) => String(bodyEnd - bodyStart)],
  ["{sowkey}", header(Field.sowKey)],
  ["{timestamp}", header(Field.timestamp)],
  ["{topic}", header(Field.topic)],
  ["{user_id}", header(Field.userId)],
]);

export const FORMAT_TOKENS = [...TOKENS.keys()].join(" ");

/** Prints a message as one line: its body, or `format` with its tokens filled in. All other text is kept as it is. */
export function linePrinter(format: string | undefined): (cursor: MessageCursor) => void {
  if (format === undefined) return ({ bytes, bodyStart, bodyEnd }) => output.lineFrom(bytes, bodyStart, bodyEnd);
  const pieces = `${format}\n`.split(/(\{[a-z_]+\})/).filter(Boolean);
  const parts = pieces.map((piece): Part => {
    const text = Buffer.from(piece);
    return TOKENS.get(piece) ?? (() => text);
  });
  return (cursor) => {
    for (const part of parts) output.write(part(cursor));
  };
}

/** The options given, and those without which the server leaves the format's tokens empty. */
export function readOptions(
  { format = "", options }: { format?: string; options?: string },
  isLive = false,
): string | undefined {
  const all = new Set(splitOptions(options));
  if (format.includes("{timestamp}")) all.add("timestamp");
  if (format.includes("{bookmark}") && isLive) all.add("bookmark");
  return joinOptions([...all]);
}
