import { tryDecodeUtf8 } from "../../../../shared/base/bytes.ts";
import type { FieldNode } from "../../../../shared/message-types/tree.ts";
import { escapeForPattern } from "../../base/escape-for-pattern.ts";
import { stringCell } from "./csv-cells.ts";

interface Shape {
  /** Matches a whole body, and captures each value as either an ordinary string or a scalar. */
  readonly pattern: RegExp;
  readonly positions: readonly number[];
}

const MAX_SHAPES = 8;
const MAX_FIELDS = 200;
const MAX_PATTERN_LENGTH = 64 * 1024;
const MAX_BODY_BYTES = 16 * 1024;
/** Learning costs more than decoding, so after the first few bodies only one in this many is learnt from. */
const LEARN_EVERY = 1000;
const SPACE = "[ \\t\\r\\n]*";
/** A string that `stringCell` would leave as it is. */
const ORDINARY = String.raw`(?!(?:null|true|false)")[A-Za-z][^",;\\\x00-\x1f]*`;
const SCALAR = String.raw`("[^"\\\x00-\x1f]*"|-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?|true|false|null)`;
/** The two ways exclude each other, or a body that fails to match would be tried in every combination of them. */
const VALUE = `(?:"(${ORDINARY})"|(?!"${ORDINARY}")${SCALAR})`;

/**
 * Makes CSV cells from JSON bodies that have the same fields as an earlier one, as most of a topic's have. Decoding and
 * flattening each would be most of an export's time. Bodies with arrays or escapes are left to the decoder.
 */
export class JsonShapes {
  readonly #shapes: Shape[] = [];
  #misses = 0;

  match(body: Uint8Array): { positions: readonly number[]; cells: string[] } | undefined {
    if (this.#shapes.length === 0 || body.length > MAX_BODY_BYTES) return undefined;
    const text = tryDecodeUtf8(body) ?? "";
    for (const { pattern, positions } of this.#shapes) {
      const values = pattern.exec(text);
      if (!values) continue;
      const cells: string[] = [];
      for (let at = 1; at < values.length; at += 2) cells.push(values[at] ?? cellOf(values[at + 1]));
      return { positions, cells };
    }
    return undefined;
  }

  /** `positions` are the columns of the tree's leaves, in order. */
  learn(tree: FieldNode, positions: readonly number[]): void {
    const misses = this.#misses++;
    if ((misses >= MAX_SHAPES && misses % LEARN_EVERY !== 0) || positions.length > MAX_FIELDS) return;
    const source = tree.kind === "object" ? patternOf(tree) : undefined;
    if (source === undefined || source.length > MAX_PATTERN_LENGTH) return;
    const pattern = new RegExp(`^${source}${SPACE}$`);
    if (this.#shapes.some((shape) => shape.pattern.source === pattern.source)) return;
    if (this.#shapes.unshift({ pattern, positions }) > MAX_SHAPES) this.#shapes.pop();
  }
}

function cellOf(scalar: string): string {
  return scalar[0] === '"' ? stringCell(scalar.slice(1, -1)) : scalar;
}

function patternOf(node: FieldNode): string | undefined {
  if (node.kind === "array") return undefined;
  if (node.kind !== "object") return VALUE;
  const members: string[] = [];
  for (const { name, value } of node.entries) {
    const inner = patternOf(value);
    if (inner === undefined) return undefined;
    members.push(`${escapeForPattern(JSON.stringify(name))}: ?${inner}`);
  }
  return members.length > 0 ? `\\{${members.join(", ?")}\\}` : undefined;
}
