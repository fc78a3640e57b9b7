import type fc from "fast-check";
import type { World } from "../world.ts";

/** One thing that the operator can do, or that can go wrong. */
export interface Step {
  /** How often it is picked, against the others. */
  readonly weight: number;
  readonly args?: Record<string, fc.Arbitrary<unknown>>;
  /** With a lane, the next steps are taken while this one is under way. Without, it is waited for. */
  readonly lane?: "view" | "desk" | "write";
  /** What it must have reached, somewhere among the seeds, for the simulation to have tested it. */
  readonly reaches: readonly string[];
  readonly run: (world: World, args: never) => unknown;
}

/** The three outcomes of a kind of write. */
export const outcomesOf = (write: string): string[] =>
  ["confirmed", "refused", "unknown"].map((status) => `${write}: ${status}`);
