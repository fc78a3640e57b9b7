import { compile } from "../../../../shared/filter/evaluate.ts";
import type { Expression } from "../../../../shared/filter/index.ts";
import { truthOf } from "../../../../shared/filter/values.ts";
import { decodeBody, flatten, formatOf, stepsOfId, type FieldNode } from "../../../../shared/message-types/index.ts";
import type { MessageCursor } from "../../../amps/wire/index.ts";
import { isSoundJson, UNSURE } from "../../table/json-scan.ts";
import { onlyPathOf, valueTest } from "../../table/lenses/value-test.ts";
import { MAX_SCANNED_BYTES, scalarFound, scannerFor, unpackedJsonFinder } from "../../table/scanners/body-scan.ts";
import { firstFields, repeatedFields } from "../../table/scanners/named-fields.ts";
import { askTheDecoder, type FieldFinder } from "../../table/scanners/scanner.ts";

const MAX_KNOWN_SHAPES = 1000;

type Path = readonly string[];
/** Undefined where it takes the header, or the decoder, to tell. */
type Verdict = boolean | undefined;
export type QuickVerdict = (cursor: MessageCursor) => Verdict;
/** There is a finder for each condition on a field of the body. */
type Test = (finders: readonly FieldFinder[], bytes: Buffer, start: number, end: number) => Verdict;

const findsNothing: FieldFinder = () => "absent";

/**
 * Judges the messages of one type on their bytes, by those parts of a filter that each ask about one field of the body.
 * `bodyPathOf` says where in the body a filter's path leads, if it can lead nowhere else.
 */
export function quickVerdict(
  expression: Expression,
  messageType: string,
  bodyPathOf: (path: Path) => Path | undefined,
): QuickVerdict {
  const paths: Path[] = [];
  const test = testOf(expression, (path) => {
    const inBody = bodyPathOf(path);
    return inBody && paths.push(inBody) - 1;
  });
  if (paths.length === 0) return () => undefined;
  return formatOf(messageType) === "json" ? onJson(test, paths) : onShapes(test, paths, messageType);
}

function onJson(test: Test, paths: readonly Path[]): QuickVerdict {
  const finders = paths.map((path) => (firstFields([path]) ? unpackedJsonFinder(path) : askTheDecoder));
  // A body that cannot be decoded has no fields. Where that gives the same verdict, its soundness does not matter.
  const ifUnsound = test(
    paths.map(() => findsNothing),
    Buffer.alloc(0),
    0,
    0,
  );
  return ({ bytes, bodyStart, bodyEnd }) => {
    const verdict = test(finders, bytes, bodyStart, bodyEnd);
    if (verdict === undefined || verdict === ifUnsound) return verdict;
    return bodyEnd - bodyStart <= MAX_SCANNED_BYTES && isSoundJson(bytes, bodyStart, bodyEnd) ? verdict : undefined;
  };
}

/** The first body of each shape is decoded, which shows that it is sound and whether a field repeats. */
function onShapes(test: Test, paths: readonly Path[], messageType: string): QuickVerdict {
  const format = formatOf(messageType);
  const scanner = scannerFor(format, {});
  if (!scanner) return () => undefined;
  const mayRepeat = format === "fix" || format === "nvfix" || format === "xml";
  const findersIn = (tree: FieldNode): FieldFinder[] => {
    const columns = flatten(tree).map(({ id }) => stepsOfId(id));
    return paths.map((path) => {
      const fields = mayRepeat ? repeatedFields([path], columns) : firstFields([path]);
      if (!fields || fields.length > 1) return askTheDecoder;
      return fields.length === 0 ? findsNothing : scanner.finder(fields[0]);
    });
  };
  const byShape = new Map<number, FieldFinder[]>();
  return ({ bytes, bodyStart, bodyEnd }) => {
    const size = bodyEnd - bodyStart;
    const shape = size > 0 && size <= MAX_SCANNED_BYTES ? scanner.shapeOf(bytes, bodyStart, bodyEnd) : UNSURE;
    if (shape === UNSURE) return undefined;
    let finders = byShape.get(shape);
    if (!finders) {
      if (byShape.size === MAX_KNOWN_SHAPES) return undefined;
      const { tree } = decodeBody(messageType, bytes.subarray(bodyStart, bodyEnd));
      if (!tree) return undefined;
      byShape.set(shape, (finders = findersIn(tree)));
    }
    return test(finders, bytes, bodyStart, bodyEnd);
  };
}

/** `numberOf` gives a path its place among the finders, if it is the body's. */
function testOf(node: Expression, numberOf: (path: Path) => number | undefined): Test {
  if (node.type === "and" || node.type === "or") {
    const tests = node.operands.map((operand) => testOf(operand, numberOf));
    const decisive = node.type === "or";
    return (finders, bytes, start, end) => {
      let result: Verdict = !decisive;
      for (const test of tests) {
        const verdict = test(finders, bytes, start, end);
        if (verdict === decisive) return decisive;
        if (verdict === undefined) result = undefined;
      }
      return result;
    };
  }
  const path = onlyPathOf(node);
  const number = path && numberOf(path);
  if (!path || number === undefined) return () => undefined;
  const run = compile(node);
  const ifAbsent = truthOf(run({ tree: undefined })) === true;
  const testValue = valueTest(node, (finding, bytes) => {
    if (finding === "absent") return ifAbsent;
    const scalar = scalarFound(finding, bytes);
    return scalar && truthOf(run({ tree: path.reduceRight(nested, scalar) })) === true;
  });
  return (finders, bytes, start, end) => testValue(finders[number](bytes, start, end), bytes);
}

function nested(value: FieldNode, name: string): FieldNode {
  return { kind: "object", entries: [{ name, value }] };
}
