import { formatOf, type BodyFormat } from "./codec.ts";

/** The type of a table that holds `pretty` text. Its form is unpublished, and this name has each body's guessed. */
export const PRETTY_TEXT = "pretty text";

const TEXT_FORMATS: readonly (BodyFormat | undefined)[] = ["json", "xml", "fix", "nvfix"];

/** Whether the logon option `pretty` may change a body of this type. Text is sent as it is. */
export function isChangedByPretty(messageType: string): boolean {
  return !TEXT_FORMATS.includes(formatOf(messageType));
}

/** Whether only the server can make fields of this type. */
export function needsPretty(messageType: string): boolean {
  const format = formatOf(messageType);
  return format === "bflat" || format === "struct";
}

/** What a table's rows are, when the topic has `messageType`. */
export function rowTypeOf(messageType: string, asksForPretty: boolean): string {
  return asksForPretty && isChangedByPretty(messageType) ? PRETTY_TEXT : messageType;
}
