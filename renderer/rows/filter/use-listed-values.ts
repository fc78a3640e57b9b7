import { useState } from "react";
import type { Failure } from "../../../shared/base/errors.ts";
import { MAX_DISTINCT_VALUES, type DistinctQuery, type DistinctValues } from "../../../shared/contract/table.ts";
import { useWatch } from "../../platform/use-watch.ts";

type Values = DistinctValues["values"];

/** A column's values with current counts. Each keeps its place in the list, so that none moves under the pointer. */
export function useListedValues(query: DistinctQuery | undefined): { result?: DistinctValues; failure?: Failure } {
  const { value: latest, failure } = useWatch("table.followDistinct", query);
  const [listed, setListed] = useState<{ from?: DistinctValues; values: Values }>({ values: [] });
  if (listed.from !== latest) setListed({ from: latest, values: latest ? recounted(listed.values, latest) : [] });
  return { result: latest && { ...latest, values: listed.values }, failure };
}

function recounted(before: Values, { values, unlisted }: DistinctValues): Values {
  const nameOf = ({ cell }: Values[number]): string => `${cell.kind} ${cell.text}`;
  // In a list that is cut, a value that has gone may still have rows.
  const keepsGone = unlisted === 0 && before.length <= MAX_DISTINCT_VALUES;
  const current = new Set(values.map(nameOf));
  const kept = before.filter((each) => keepsGone || current.has(nameOf(each)));
  const byName = new Map(kept.map((each) => [nameOf(each), { ...each, count: 0 }]));
  for (const each of values) byName.set(nameOf(each), each);
  return [...byName.values()];
}
