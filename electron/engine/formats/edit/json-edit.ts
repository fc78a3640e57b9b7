import { tryDecodeUtf8 } from "../../../../shared/base/bytes.ts";
import { decodeBody } from "../../../../shared/message-types/index.ts";
import { sameBytes } from "../../table/arrays.ts";
import { hasEscape, isSoundJson, skipSpace, stringEnd, valueEnd } from "../../table/json-scan.ts";
import { misuse, splice, Uneditable, type Edit, type EditedField, type Literal } from "./edits.ts";

const SPACE = 0x20;
const QUOTE = 0x22;
const COMMA = 0x2c;
const OPEN_BRACKET = 0x5b;
const OPEN_BRACE = 0x7b;

interface Member {
  /** The offset of its name's opening quote. */
  readonly start: number;
  readonly valueStart: number;
  readonly end: number;
}

/** How far a path leads into a body. */
interface Found {
  /** How many of the path's steps exist. */
  readonly depth: number;
  /** Set if they all do. */
  readonly member?: Member;
  /** Its neighbours. If there is no member, `previous` is the last of the object where the path ends. */
  readonly previous?: Member;
  readonly next?: Member;
  readonly objectStart: number;
}

export function jsonEditor(edits: readonly Edit[]): (body: Buffer) => Buffer {
  const steps = edits.map((edit) => {
    const find = finder(edit);
    const value = edit.value && jsonOf(edit.value);
    return (body: Buffer): Buffer => (value ? set(body, find(body), edit, value) : remove(body, find(body)));
  });
  return (body) => steps.reduce((edited, step) => step(edited), requireJson(body));
}

/** Gives the message that a field holds: an object or an array byte for byte, or else a string's text. */
export function jsonUnwrapper(field: EditedField): (body: Buffer) => Buffer {
  const find = finder(field);
  return (body) => {
    const { member } = find(requireJson(body));
    if (!member) throw new Uneditable(`It has no ${field.name}.`);
    const value = body.subarray(member.valueStart, member.end);
    if (value[0] === OPEN_BRACE || value[0] === OPEN_BRACKET) return value;
    const text = value[0] === QUOTE ? (JSON.parse(value.toString()) as string) : "";
    const message = Buffer.from(text);
    if (text === "" || message.toString() !== text) throw new Uneditable(`Its ${field.name} holds no message.`);
    return message;
  };
}

function set(
  body: Buffer,
  { depth, member, previous, objectStart }: Found,
  { path }: EditedField,
  value: Buffer,
): Buffer {
  if (member) return splice(body, member.valueStart, member.end, value);
  const names = path.slice(depth).map((name) => `${JSON.stringify(name)}:`);
  const opening = Buffer.from(`${previous ? "," : ""}${names.join("{")}`);
  const at = previous?.end ?? objectStart + 1;
  return splice(body, at, at, opening, value, Buffer.from("}".repeat(names.length - 1)));
}

/** A member goes with one comma, and with the space between the two. */
function remove(body: Buffer, { member, previous, next }: Found): Buffer {
  if (!member) return body;
  return next ? splice(body, member.start, next.start) : splice(body, previous?.end ?? member.start, member.end);
}

function finder({ name, path }: EditedField): (body: Buffer) => Found {
  const names = path.map((step) => Buffer.from(step));
  return (body) => {
    let objectStart = skipSpace(body, body[0] === 0xef ? 3 : 0, body.length);
    for (let depth = 0; ; depth++) {
      if (body[objectStart] !== OPEN_BRACE) throw new Uneditable(`What would hold ${name} is not an object.`);
      const members = membersOf(body, objectStart);
      const isWanted = (member: Member): boolean => hasName(body, member, names[depth]);
      const index = members.findIndex(isWanted);
      if (index < 0) return { depth, objectStart, previous: members.at(-1) };
      if (members.findLastIndex(isWanted) !== index) throw new Uneditable(`It has ${name} more than once.`);
      const member = members[index];
      if (depth === names.length - 1) {
        return { depth: names.length, objectStart, member, previous: members[index - 1], next: members[index + 1] };
      }
      objectStart = member.valueStart;
    }
  };
}

function membersOf(body: Buffer, objectStart: number): Member[] {
  const { length } = body;
  const members: Member[] = [];
  for (let start = skipSpace(body, objectStart + 1, length); body[start] === QUOTE;) {
    const colon = skipSpace(body, stringEnd(body, start + 1, length) + 1, length);
    const valueStart = skipSpace(body, colon + 1, length);
    const separator = valueEnd(body, valueStart, length);
    let end = separator;
    while (body[end - 1] <= SPACE) end--;
    members.push({ start, valueStart, end });
    if (body[separator] !== COMMA) break;
    start = skipSpace(body, separator + 1, length);
  }
  return members;
}

function hasName(body: Buffer, { start, valueStart }: Member, name: Buffer): boolean {
  const end = stringEnd(body, start + 1, valueStart);
  if (hasEscape(body, start + 1, end)) return JSON.parse(body.toString("utf8", start, end + 1)) === name.toString();
  return end - start - 1 === name.length && sameBytes(body, start + 1, name, 0, name.length);
}

function requireJson(body: Buffer): Buffer {
  const error = isSoundJson(body, 0, body.length) ? undefined : decodeBody("json", body).error;
  if (error) throw new Uneditable(error);
  return body;
}

function jsonOf(literal: Literal): Buffer {
  if (literal.kind !== "string") {
    // A filter may write 007, .5 and 5., which JSON may not.
    const digits = literal.text.replace(/(?<=^-?)0+(?=\d)/, "").replace(/(?<=^-?)\./, "0.");
    return Buffer.from(digits.replace(/\.(?!\d)/, ".0"));
  }
  const text = tryDecodeUtf8(literal.bytes);
  if (text === undefined) throw misuse("A string in JSON must be UTF-8 text.");
  return Buffer.from(JSON.stringify(text));
}
