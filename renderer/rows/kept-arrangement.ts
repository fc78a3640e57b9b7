import { useLayoutEffect, useRef } from "react";
import type { Arrangement } from "../../shared/contract/arrangement.ts";

/** An arrangement, and the way to change part of it. */
export interface KeptArrangement {
  readonly arrangement: Arrangement;
  readonly arrange: (patch: Arrangement) => void;
}

const NOTHING_ASKED: Arrangement = {};

/** For one that is stored whole, as in a tab's parameters. */
export function useKeptArrangement(
  stored: Arrangement | undefined,
  store: (whole: Arrangement) => void,
): KeptArrangement {
  const arrangement = stored ?? NOTHING_ASKED;
  // Two changes can come before the next render.
  const latest = useRef(arrangement);
  useLayoutEffect(() => {
    latest.current = arrangement;
  }, [arrangement]);
  return { arrangement, arrange: (patch) => store((latest.current = { ...latest.current, ...patch })) };
}
