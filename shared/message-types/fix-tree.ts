import { toLatin1 } from "../base/bytes.ts";
import { FIX_DATA_TAGS } from "./fix-data-tags.ts";
import { FIX_DELIMITER, FixBuilder, NvfixBuilder, announcedLength, readPairs, tagNumber, type Pair } from "./fix.ts";
import { toJson } from "./json.ts";
import { isScalar, latin1Scalar, scalarBytes, textScalar, type FieldNode, type Scalar } from "./tree.ts";

const BEGIN_STRING = "8";
const BODY_LENGTH = "9";
const CHECKSUM = "10";
const DATA_TAGS = new Set(FIX_DATA_TAGS.values());
/** Text has none of these, so bytes that do are not Latin-1. */
const CONTROL_CHARACTER = /[\0-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f]/;

type PairFormat = "fix" | "nvfix";

/** A wrong length or checksum is a warning on its field, and never a reason to refuse the message. */
export function parsePairs(bytes: Uint8Array, format: PairFormat, delimiter = FIX_DELIMITER): FieldNode {
  const pairs = readPairs(bytes, format, delimiter);
  const entries = pairs.map((pair, index) => {
    if (format === "nvfix") return { name: pair.tag, value: valueOf(pair, false) };
    const value = valueOf(pair, DATA_TAGS.has(tagNumber(pair.tag)));
    const warning = warningFor(pairs, index, bytes, delimiter);
    return { name: pair.tag, value: warning ? { ...value, warning } : value };
  });
  return { kind: "object", entries, repeats: true };
}

export function encodePairs(tree: FieldNode, format: PairFormat, delimiter?: number): Uint8Array {
  const fields = (tree.kind === "object" ? tree.entries : []).flatMap(({ name, value }) =>
    (value.kind === "array" ? value.items : [value]).map((item) => ({
      name,
      value: isScalar(item) ? scalarBytes(item) : toJson(item),
    })),
  );
  // Only numbered tags can be data fields. A tag such as `055` keeps its spelling as a name.
  if (format === "fix" && fields.every(({ name }) => /^[1-9]\d{0,8}$/.test(name))) {
    return fields
      .reduce((all, { name, value }) => all.append(Number(name), value), new FixBuilder(delimiter))
      .toBytes();
  }
  return fields.reduce((all, { name, value }) => all.append(name, value), new NvfixBuilder(delimiter)).toBytes();
}

/** FIX's own character set is Latin-1. Data fields are exempt from it, so theirs is not guessed. */
function valueOf({ value, bytes }: Pair, isData: boolean): Scalar {
  if (!value.includes("\ufffd")) return { kind: "text", text: value };
  const scalar = textScalar(bytes, "text");
  if (scalar.kind === "text" || isData) return scalar;
  const text = toLatin1(bytes);
  return CONTROL_CHARACTER.test(text) ? scalar : latin1Scalar(text);
}

function warningFor(pairs: readonly Pair[], index: number, bytes: Uint8Array, delimiter: number): string | undefined {
  const { tag, value } = pairs[index];
  const next = pairs[index + 1];
  const announced = next && announcedLength(pairs[index], next.tag);
  if (announced !== undefined && announced !== next.bytes.length) {
    return `Tag ${tag} announces ${value} bytes, but tag ${next.tag} has ${next.bytes.length}.`;
  }
  // Many AMPS messages are bare fields. Only one with a header and a trailer has anything to check.
  const trailer = pairs[pairs.length - 1];
  if (pairs[0].tag !== BEGIN_STRING || trailer.tag !== CHECKSUM) return undefined;
  if (tag === BODY_LENGTH && index === 1) {
    const length = trailer.start - next.start;
    if (!spells(value, length)) return `BodyLength (9) is ${value}, but the body has ${length} bytes.`;
  }
  if (!next) {
    const sum = bytes.subarray(0, trailer.start).reduce((total, byte) => total + byte, 0);
    // A log prints another separator, but the sender summed the SOH that it stands for.
    const asSent = (sum - index * (delimiter - FIX_DELIMITER)) % 256;
    if (!spells(value, asSent) && !spells(value, sum % 256)) {
      return `CheckSum (10) is ${value}, but the bytes add up to ${String(asSent).padStart(3, "0")}.`;
    }
  }
  return undefined;
}

function spells(text: string, number: number): boolean {
  return /^\d+\s*$/.test(text) && Number(text) === number;
}
