import { lowerBound } from "../server/message.ts";
import { childrenOf, type Tree } from "./tree.ts";

/** A day and more, at the default interval. */
export const MAX_SAMPLES = 50_000;
/** Changed values, of about 20 bytes each. */
export const MAX_CHANGES = 2_000_000;

const LIST = Symbol("list");
const FIELDS = Symbol("fields");

/** `undefined` while the path does not exist. */
type State = string | number | typeof LIST | typeof FIELDS | undefined;

function stateOf(tree: Tree | undefined): State {
  if (typeof tree !== "object") return tree;
  return Array.isArray(tree) ? LIST : FIELDS;
}

/** One path of the statistics, with each time at which it changed. */
class Path {
  readonly timesUs: number[] = [];
  readonly states: State[] = [];
  children?: Map<string, Path>;
  /** What it was last given, so that a branch that is the same object need not be walked. */
  latest?: Tree;

  indexAt(timeUs: number): number {
    return lowerBound(this.timesUs, (changedUs) => changedUs > timeUs) - 1;
  }

  stateAt(timeUs: number): State {
    return this.states[this.indexAt(timeUs)];
  }

  /** Gives the number of changes that it kept. */
  record(timeUs: number, tree: Tree | undefined): number {
    if (tree === this.latest) return 0;
    this.latest = tree;
    let changes = 0;
    if (stateOf(tree) !== this.states.at(-1)) {
      this.timesUs.push(timeUs);
      this.states.push(stateOf(tree));
      changes++;
    }
    if (typeof tree !== "object" && !this.children) return changes;
    const present = childrenOf(tree);
    this.children ??= new Map();
    for (const name of present.keys()) if (!this.children.has(name)) this.children.set(name, new Path());
    for (const [name, child] of this.children) changes += child.record(timeUs, present.get(name));
    return changes;
  }

  treeAt(timeUs: number): Tree | undefined {
    const state = this.stateAt(timeUs);
    if (typeof state !== "symbol") return state;
    const present = [...this.children!].flatMap(([name, child]) => {
      const tree = child.treeAt(timeUs);
      return tree === undefined ? [] : [[name, tree] as const];
    });
    return state === LIST ? present.map(([, tree]) => tree) : Object.fromEntries(present);
  }

  /** Gives the number of changes that are left. A path with none has not existed since. */
  forgetBefore(timeUs: number): number {
    const index = this.indexAt(timeUs);
    const outdated = this.states[index] === undefined ? index + 1 : index;
    this.timesUs.splice(0, outdated);
    this.states.splice(0, outdated);
    let left = this.states.length;
    for (const [name, child] of this.children ?? []) {
      const kept = child.forgetBefore(timeUs);
      if (kept === 0) this.children!.delete(name);
      left += kept;
    }
    return left;
  }
}

/** The samples of the statistics. Only what changed is kept, and past either limit the oldest quarter goes. */
export class History {
  readonly #timesUs: number[] = [];
  readonly #root = new Path();
  #changes = 0;

  constructor(private readonly limits = { samples: MAX_SAMPLES, changes: MAX_CHANGES }) {}

  get latestUs(): number | undefined {
    return this.#timesUs.at(-1);
  }

  get latest(): Tree | undefined {
    return this.#root.latest;
  }

  /** Times must rise, and a tree must not change once it is recorded. */
  record(timeUs: number, tree: Tree): void {
    const { limits } = this;
    this.#timesUs.push(timeUs);
    this.#changes += this.#root.record(timeUs, tree);
    while (this.#timesUs.length > 1 && (this.#timesUs.length > limits.samples || this.#changes > limits.changes)) {
      this.#timesUs.splice(0, Math.ceil(this.#timesUs.length / 4));
      this.#changes = this.#root.forgetBefore(this.#timesUs[0]);
    }
  }

  /** The sample of exactly this time. */
  at(timeUs: number): Tree | undefined {
    return this.#between(timeUs, timeUs).length > 0 ? this.#root.treeAt(timeUs) : undefined;
  }

  /** A single value in each sample that has it, ends included. Nothing, if no kept sample has that path. */
  series(steps: readonly string[], fromUs: number, toUs: number): [number, string | number][] | "subtree" | undefined {
    const path = steps.reduce<Path | undefined>((parent, step) => parent?.children?.get(step), this.#root);
    if (!path) return undefined;
    if (path.children) return "subtree";
    return this.#between(fromUs, toUs).flatMap((timeUs) => {
      const value = path.stateAt(timeUs);
      return value === undefined || typeof value === "symbol" ? [] : [[timeUs, value] as [number, string | number]];
    });
  }

  #between(fromUs: number, toUs: number): number[] {
    const first = lowerBound(this.#timesUs, (timeUs) => timeUs >= fromUs);
    return this.#timesUs.slice(
      first,
      lowerBound(this.#timesUs, (timeUs) => timeUs > toUs),
    );
  }
}
