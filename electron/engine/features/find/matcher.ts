import { isUtf8 } from "node:buffer";
import { AmmeterError } from "../../../../shared/base/errors.ts";
import { formatCount } from "../../../../shared/base/format.ts";
import { trimUnseen } from "../../../../shared/base/typed-text.ts";
import { MAX_FIND_CHARS, type FindQuery } from "../../../../shared/contract/find.ts";
import { isRoundedByFilters, quoteString, tokenize } from "../../../../shared/filter/index.ts";
import {
  decodeBody,
  formatOf,
  isNumberText,
  isScalar,
  type FieldNode,
} from "../../../../shared/message-types/index.ts";
import { textPattern } from "../../formats/log/query.ts";

/** In these, a value stands in the body as it reads, unless it is escaped with this character. */
const ESCAPES: Readonly<Record<string, string | undefined>> = { json: "\\", xml: "&", fix: "", nvfix: "" };
const LETTER_OR_DIGIT = String.raw`[\p{L}\p{N}]`;

/** `unreadable` is a body that lacks the text as bytes, and whose values could not be decoded to look further. */
export type Match = "yes" | "no" | "unreadable";

/** What counts as finding the text, in any case. */
export class Matcher {
  readonly text: string;
  /** For a server, where a field is named. */
  readonly filter: string | undefined;
  readonly #pattern: RegExp;

  constructor({ text: typed, wholeWord, field }: Pick<FindQuery, "text" | "wholeWord" | "field">) {
    const text = (this.text = trimUnseen(typed));
    if (text === "") throw new AmmeterError("misuse", "Give the text to find, such as an order's id.");
    if (text.length > MAX_FIND_CHARS) {
      throw new AmmeterError("misuse", `The text to find may have at most ${formatCount(MAX_FIND_CHARS)} characters.`);
    }
    this.filter = field.trim() ? fieldFilter(field.trim(), text) : undefined;
    const { source } = textPattern(text);
    const isWhole = wholeWord || this.filter !== undefined;
    this.#pattern = new RegExp(isWhole ? `(?<!${LETTER_OR_DIGIT})${source}(?!${LETTER_OR_DIGIT})` : source, "iu");
  }

  /** Whether what passes `filter` is sure to be a match. A server cannot tell a very long number from its neighbours. */
  get isFilterExact(): boolean {
    return !isRoundedByFilters(this.text);
  }

  /** -1 if it is not there. */
  indexIn(text: string): number {
    return text.search(this.#pattern);
  }

  isIn(text: string | undefined): boolean {
    return text !== undefined && this.#pattern.test(text);
  }

  inBody(body: Uint8Array, messageType: string): Match {
    const text = Buffer.from(body.buffer, body.byteOffset, body.length).toString();
    if (this.isIn(text)) return "yes";
    const escape = ESCAPES[formatOf(messageType) ?? ""];
    const isPlain = escape !== undefined && (escape === "" || !text.includes(escape)) && isUtf8(body);
    if (isPlain || body.length === 0) return "no";
    const { tree } = decodeBody(messageType, body);
    if (!tree) return "unreadable";
    return this.#inValues(tree) ? "yes" : "no";
  }

  #inValues(node: FieldNode): boolean {
    // The text of bytes is their hex, which is not what was sent.
    if (isScalar(node)) return node.kind !== "bytes" && this.isIn(node.text);
    if (node.kind === "array") return node.items.some((item) => this.#inValues(item));
    return node.entries.some(({ value }) => this.#inValues(value));
  }
}

/** The field may hold the id as a string in one topic and as a number in the next. */
function fieldFilter(typed: string, text: string): string {
  const field = /^[/[]/.test(typed) ? typed : `/${typed}`;
  const tokens = tokenize(field);
  if (tokens.length !== 1 || tokens[0].type !== "field") {
    throw new AmmeterError(
      "misuse",
      `"${typed}" is not the name of one field. Write it as /order_id, or as [/order id].`,
    );
  }
  const asString = `${field} = ${quoteString(text)}`;
  return isNumberText(text) ? `${asString} OR ${field} = ${text}` : asString;
}
