import type { Limits } from "../../../../shared/base/limits.ts";
import type { Profile } from "../../../../shared/contract/profile.ts";

/** The most rows that are loaded without the operator's word. Production is spared what a view could still hold. */
export function mostRowsUnasked({ environment }: Profile, { maxViewRows, largeViewRows }: Limits): number {
  return environment === "production" ? Math.min(largeViewRows, maxViewRows) : maxViewRows;
}
