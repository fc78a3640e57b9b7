import { allFeatures, type RowContext } from "../platform/feature.ts";
import { attempt } from "../ui/toast.tsx";
import type { GridMenuItem } from "./grid/props.ts";

/** What features offer for a row of any table. */
export function rowVerbs(row: RowContext): GridMenuItem[] {
  return allFeatures()
    .flatMap((feature) => feature.rowVerbs ?? [])
    .filter(({ isOffered }) => isOffered(row))
    .map(({ title, run }) => ({ label: title, run: () => void attempt(() => run(row)) }));
}
