import { nodesOf, type Expression } from "../../../../shared/filter/index.ts";
import { sameBytes } from "../arrays.ts";
import { numberFound, textFound } from "../scanners/body-scan.ts";
import { found, type ScanResult } from "../scanners/scanner.ts";
import { numberTest } from "./number-test.ts";

/** A status or a symbol has few values, so a filter on it alone is run once for each. */
const MAX_REMEMBERED_VERDICTS = 10_000;
const MAX_REMEMBERED_CHARS = 100;
/** Past this many, looking a value up is faster than comparing it with each. */
const MAX_COMPARED_TEXTS = 8;

/** The verdict on what a finder has just found in `bytes`. */
export type ValueTest<Verdict> = (finding: ScanResult, bytes: Buffer) => boolean | Verdict;

/** Undefined if the condition names no field or several, or has a function, which may read other facts. */
export function onlyPathOf(condition: Expression): readonly string[] | undefined {
  const nodes = nodesOf(condition);
  if (nodes.some((node) => node.type === "call")) return undefined;
  const paths = nodes.flatMap((node) => (node.type === "field" ? [node.path] : []));
  return new Set(paths.map((path) => JSON.stringify(path))).size === 1 ? paths[0] : undefined;
}

/** For a condition that has an `onlyPathOf`. `evaluate` is the slow way, which it spares. */
export function valueTest<Verdict extends boolean | undefined>(
  condition: Expression,
  evaluate: ValueTest<Verdict>,
): ValueTest<Verdict> {
  const testNumber = numberTest(condition);
  const wanted = wantedTexts(condition);
  const verdicts = new Map<string, boolean>();
  return (finding, bytes) => {
    if (testNumber) {
      const number = numberFound(finding, bytes);
      if (Number.isFinite(number)) return testNumber(number);
    }
    if (finding !== "string" && finding !== "text") return evaluate(finding, bytes);
    if (wanted) return isAmong(wanted, bytes, found.start, found.end);
    const text = found.end - found.start > MAX_REMEMBERED_CHARS ? undefined : textFound(bytes);
    if (text === undefined) return evaluate(finding, bytes);
    const known = verdicts.get(text);
    if (known !== undefined) return known;
    const verdict = evaluate(finding, bytes);
    if (verdict !== undefined && verdicts.size < MAX_REMEMBERED_VERDICTS) verdicts.set(text, verdict);
    return verdict;
  };
}

/** For `/side = 'buy'` and `/side IN ('buy', 'sell')`, if the texts are ASCII. */
function wantedTexts(node: Expression): Buffer[] | undefined {
  const asksForEqual = node.type === "compare" ? node.operator === "=" : node.type === "in" && !node.negated;
  if (!asksForEqual || !("operands" in node)) return undefined;
  const [field, ...rest] = node.operands;
  if (field.type !== "field" || field.index !== undefined || field.previous) return undefined;
  const texts = rest.flatMap((each) => (each.type === "string" && /^[ -~]+$/.test(each.value) ? each.value : []));
  if (texts.length < rest.length || texts.length > MAX_COMPARED_TEXTS) return undefined;
  return texts.map((text) => Buffer.from(text));
}

function isAmong(texts: readonly Buffer[], bytes: Buffer, start: number, end: number): boolean {
  for (const text of texts)
    if (text.length === end - start && sameBytes(bytes, start, text, 0, end - start)) return true;
  return false;
}
