import { escapeForPattern } from "../../../base/escape-for-pattern.ts";

export const SOH = "\x01";

/** How logs and terminals print SOH, with a character for each byte. E2 90 81 is `␁`. */
const PRINTED = ["^A", "<SOH>", "[SOH]", "\\x01", "\\001", "\\u0001", "\xe2\x90\x81", "|", "^"];
const ANY_PRINTED = PRINTED.map(escapeForPattern).join("|");

/** BeginString, and whatever stands between it and the next tag, which is this message's separator. */
export const BEGIN_STRING = `8=FIXT?\\.\\d\\.\\d(?:SP\\d)?(\\x01|${ANY_PRINTED}|[^\\d\\r\\n=]{1,8})(?=\\d{1,9}=)`;
const HEADER = new RegExp(`^${BEGIN_STRING}`);
const BETWEEN_FIELDS = {
  fix: new RegExp(`(${ANY_PRINTED})(?:\\d{1,9}=|$)`),
  nvfix: new RegExp(`(${ANY_PRINTED})(?:[^=|^]{1,200}=|$)`),
};

export type PairType = keyof typeof BETWEEN_FIELDS;

/** What separates the fields of a message. It is SOH wherever there is one, or no sign of another. */
export function separatorOf(message: string, type: PairType): string {
  if (message.includes(SOH)) return SOH;
  return (HEADER.exec(message) ?? BETWEEN_FIELDS[type].exec(message))?.[1] ?? SOH;
}

/** The message as it was before a log printed it. A `|` that no field follows is part of a value, and stays. */
export function withSoh(body: Buffer, type: PairType): Buffer {
  if (body.includes(1)) return body;
  const message = body.toString("latin1");
  const separator = separatorOf(message, type);
  if (separator === SOH) return body;
  // A separator such as " | " loses its last space at the end of a line.
  const lostSpace = /\S $/.test(separator) && message.endsWith(separator.trimEnd());
  const [first, ...parts] = (lostSpace ? `${message} ` : message).split(separator);
  const startsField = type === "fix" ? /^\d+=|^\s*$/ : /=|^\s*$/;
  return Buffer.from(first + parts.map((part) => (startsField.test(part) ? SOH : separator) + part).join(""), "latin1");
}
