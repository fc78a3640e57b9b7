import { FIX_DELIMITER, readPairs, type Pair } from "../../../../shared/message-types/fix.ts";
import { DecodeError, FIX_DATA_TAGS } from "../../../../shared/message-types/index.ts";
import { misuse, splice, Uneditable, type Edit, type EditedField } from "./edits.ts";

type PairFormat = "fix" | "nvfix";

const EQUALS = 0x3d;
const DELIMITER = Buffer.of(FIX_DELIMITER);
const [BEGIN_STRING, BODY_LENGTH, CHECKSUM] = ["8", "9", "10"];
const PAIRED_TAGS = new Set([...FIX_DATA_TAGS].flat());

export function pairsEditor(edits: readonly Edit[], format: PairFormat): (body: Buffer) => Buffer {
  const steps = edits.map((edit) => {
    const tag = tagOf(edit, format);
    if (format === "fix") refuseFraming(edit, tag);
    const value = valueOf(edit);
    return (body: Buffer): Buffer => {
      const pairs = pairsOf(body, format);
      const pair = onlyPair(pairs, tag, edit);
      if (!pair) return value ? add(body, pairs, format, tag, value) : body;
      const { start, end } = valueSpan(body, pair);
      return value ? splice(body, start, end, value) : splice(body, pair.start, end + 1);
    };
  });
  return (body) => {
    const edited = steps.reduce((sofar, step) => step(sofar), body);
    return format === "fix" && !edited.equals(body) ? reframed(edited) : edited;
  };
}

export function pairsUnwrapper(field: EditedField, format: PairFormat): (body: Buffer) => Buffer {
  const tag = tagOf(field, format);
  return (body) => {
    const pair = onlyPair(pairsOf(body, format), tag, field);
    if (!pair?.bytes.length) throw new Uneditable(`It has no ${field.name}.`);
    return Buffer.from(pair.bytes);
  };
}

/** A new field goes last, but before a FIX trailer: the checksum, and a signature in front of that. */
function add(body: Buffer, pairs: readonly Pair[], format: PairFormat, tag: string, value: Uint8Array): Buffer {
  const field = [Buffer.from(`${tag}=`), value];
  let trailer = pairs.length;
  for (const trailerTag of format === "fix" ? [CHECKSUM, "89", "93"] : []) {
    if (pairs[trailer - 1]?.tag === trailerTag) trailer--;
  }
  if (trailer < pairs.length) return splice(body, pairs[trailer].start, pairs[trailer].start, ...field, DELIMITER);
  if (pairs.length === 0) return splice(body, 0, 0, ...field, DELIMITER);
  const { end } = valueSpan(body, pairs[pairs.length - 1]);
  return splice(body, end, end, DELIMITER, ...field);
}

/** Makes BodyLength and CheckSum right again. Many AMPS messages are bare fields, and have neither. */
function reframed(body: Buffer): Buffer {
  const pairs = pairsOf(body, "fix");
  if (pairs[0]?.tag !== BEGIN_STRING) return body;
  const trailer = pairs.at(-1)!.tag === CHECKSUM ? pairs.at(-1) : undefined;
  let framed = body;
  if (pairs[1]?.tag === BODY_LENGTH) {
    const { start, end } = valueSpan(body, pairs[1]);
    const length = Math.max(0, (trailer?.start ?? body.length) - end - 1);
    // Some engines pad it to a fixed width.
    const width = pairs[1].value.startsWith("0") ? end - start : 0;
    framed = splice(body, start, end, Buffer.from(String(length).padStart(width, "0")));
  }
  if (!trailer) return framed;
  const shift = framed.length - body.length;
  const sum = framed.subarray(0, trailer.start + shift).reduce((total, byte) => total + byte, 0);
  const start = valueSpan(body, trailer).start + shift;
  const digits = /^\d*/.exec(trailer.value)![0].length;
  return splice(framed, start, start + digits, Buffer.from(String(sum % 256).padStart(3, "0")));
}

function valueSpan(body: Buffer, pair: Pair): { start: number; end: number } {
  const start = body.indexOf(EQUALS, pair.start) + 1;
  return { start, end: start + pair.bytes.length };
}

function onlyPair(pairs: readonly Pair[], tag: string, { name }: EditedField): Pair | undefined {
  const found = pairs.filter((pair) => pair.tag === tag);
  if (found.length > 1) throw new Uneditable(`It has ${name} more than once.`);
  return found[0];
}

function pairsOf(body: Buffer, format: PairFormat): Pair[] {
  try {
    return readPairs(body, format, FIX_DELIMITER);
  } catch (error) {
    if (error instanceof DecodeError)
      throw new Uneditable(`Cannot be read as ${format.toUpperCase()}: ${error.message}.`);
    throw error;
  }
}

function tagOf({ name, path }: EditedField, format: PairFormat): string {
  const isTag = format === "fix" ? /^[1-9]\d{0,8}$/.test(path[0]) : !/[=\x01]/.test(path[0]);
  if (path.length === 1 && isTag) return path[0];
  throw misuse(`${name} is no field of ${format === "fix" ? "FIX, such as /44" : "NVFIX, such as /price"}.`);
}

function refuseFraming({ name, value }: Edit, tag: string): void {
  if (tag === BODY_LENGTH || tag === CHECKSUM || (tag === BEGIN_STRING && !value)) {
    throw misuse(`${name} frames the message. BodyLength and CheckSum are worked out anew.`);
  }
  if (PAIRED_TAGS.has(Number(tag)))
    throw misuse(`${name} is a data field or its length, and neither can change alone.`);
}

function valueOf({ name, value }: Edit): Uint8Array | undefined {
  if (!value) return undefined;
  if (value.kind === "null") throw misuse(`This message type has no NULL. Remove ${name} instead.`);
  const bytes = value.kind === "string" ? value.bytes : Buffer.from(value.text);
  if (bytes.includes(FIX_DELIMITER)) throw misuse(`The value of ${name} holds SOH, which ends a field.`);
  return bytes;
}
