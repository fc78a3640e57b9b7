import { XML_TEXT, type FieldNode, type Scalar } from "../message-types/tree.ts";
import type { Micros } from "../base/time.ts";

/** What functions such as `TOPIC_NAME()` report. Whatever is left out is NULL. */
export interface MessageFacts {
  readonly topic?: string;
  readonly sowKey?: string;
  readonly bookmark?: string;
  readonly correlationId?: string;
  readonly messageBytes?: number;
  readonly lastUpdated?: Micros;
  readonly lastRead?: Micros;
  readonly lastLeased?: Micros;
  readonly leaseCount?: number;
  readonly clientName?: string;
  readonly clientVersion?: string;
  readonly connectionName?: string;
  readonly remoteAddress?: string;
  readonly user?: string;
  readonly instanceName?: string;
  readonly groupName?: string;
  /** The record before this update, for `OF PREVIOUS`. */
  readonly previous?: FieldNode;
}

/** What an expression is evaluated on. A body that cannot be decoded has no tree, so all its fields are NULL. */
export interface Subject {
  readonly tree: FieldNode | undefined;
  readonly facts?: MessageFacts;
  /** The messages of a group, for aggregates. */
  readonly members?: readonly (FieldNode | undefined)[];
}

/** Every value with this path, in order: array elements, fields of objects in arrays, and repeated tags. */
export function scalarsAt(tree: FieldNode | undefined, path: readonly string[]): Scalar[] {
  const found: Scalar[] = [];
  if (tree) collect(tree, path, 0, found);
  return found;
}

function collect(node: FieldNode, path: readonly string[], step: number, found: Scalar[]): void {
  const isShown = node.sentAs && node.kind === "object" && node.entries.some(({ name }) => name === path[step]);
  if (node.sentAs && step < path.length && !isShown) collect(node.sentAs, path, step, found);
  else if (node.kind === "array") for (const item of node.items) collect(item, path, step, found);
  else if (node.kind !== "object") {
    if (step === path.length) found.push(node);
  } else if (step < path.length || node.repeats) {
    const name = path[step] ?? XML_TEXT;
    for (const entry of node.entries) {
      if (entry.name !== name) continue;
      collect(entry.value, path, Math.min(step + 1, path.length), found);
      if (!node.repeats) return;
    }
  }
}
