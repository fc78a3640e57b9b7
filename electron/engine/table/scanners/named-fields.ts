import { stepText, XML_TEXT, type Entry, type FieldNode, type Step } from "../../../../shared/message-types/index.ts";
import type { Records } from "../records.ts";
import { scalarFound, type BodyScan, type RecordFinder } from "./body-scan.ts";
import type { ScanResult } from "./scanner.ts";

/** Past this many, decoding a body once is faster than looking for each. */
const MAX_NAMED_FIELDS = 12;

type Path = readonly string[];

/** Where a name may not repeat, a filter sees only the first field that has it. */
export function firstFields(paths: readonly Path[]): Step[][] | undefined {
  if (paths.some((path) => path.includes(XML_TEXT))) return undefined;
  const distinct = new Map(paths.map((path) => [path.map((name) => stepText(name)).join("/"), path]));
  return Array.from(distinct.values(), (path) => path.map((name) => ({ name, repeat: 0 })));
}

/** In FIX and XML a filter sees every repeat, in order, and an element's text under the element's name. */
export function repeatedFields(paths: readonly Path[], columns: readonly Step[][]): Step[][] {
  const isNamed = (steps: readonly Step[], path: Path): boolean =>
    steps.length >= path.length && steps.every(({ name }, depth) => name === (path[depth] ?? XML_TEXT));
  return columns.filter((steps) => paths.some((path) => isNamed(steps, path))).sort(compareSteps);
}

function compareSteps(a: readonly Step[], b: readonly Step[]): number {
  for (let depth = 0; depth < Math.min(a.length, b.length); depth++) {
    if (a[depth].name !== b[depth].name) return a[depth].name < b[depth].name ? -1 : 1;
    if (a[depth].repeat !== b[depth].repeat) return a[depth].repeat - b[depth].repeat;
  }
  return a.length - b.length;
}

/** The fields that a filter names, each with the means to find it. */
export class NamedFields {
  private constructor(
    private readonly fields: readonly Step[][],
    private readonly finders: readonly RecordFinder[],
  ) {}

  /** Undefined if only the decoder can read them. */
  static of(scan: BodyScan, fields: readonly Step[][]): NamedFields | undefined {
    if (fields.length > MAX_NAMED_FIELDS) return undefined;
    const finders = fields.flatMap((steps) => scan.finder(steps) ?? []);
    return finders.length === fields.length ? new NamedFields(fields, finders) : undefined;
  }

  /** Looks for the field in the open record, if there is just one. */
  findOnly(record: Records): ScanResult {
    return this.finders.length === 1 ? this.finders[0](record) : "unsure";
  }

  /** The open record as a tree of just these fields, or undefined where only the decoder can tell. */
  treeOf(record: Records): FieldNode | undefined {
    const entries: Entry[] = [];
    for (let index = 0; index < this.finders.length; index++) {
      const finding = this.finders[index](record);
      if (finding === "absent") continue;
      let value: FieldNode | undefined = scalarFound(finding, record.bytes);
      if (!value) return undefined;
      const steps = this.fields[index];
      // Each field gets a branch of its own, and `repeats` makes a filter look in all of them.
      for (let depth = steps.length - 1; depth > 0; depth--) {
        value = { kind: "object", entries: [{ name: steps[depth].name, value }], repeats: true };
      }
      entries.push({ name: steps[0].name, value });
    }
    return { kind: "object", entries, repeats: true };
  }
}
