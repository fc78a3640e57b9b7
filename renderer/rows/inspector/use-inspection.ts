import { useEffect, useEffectEvent, useId, useState } from "react";
import type { InspectorChoice, InspectorState } from "../../../shared/contract/inspector.ts";
import { toFailure, type Failure } from "../../../shared/base/errors.ts";
import { engine } from "../../platform/ipc.ts";

export interface InspectedRow {
  readonly tableId: string;
  /** The row to inspect, as the grid reports it. */
  readonly rowKey?: string;
  /** The view's removed rows, where the Inspector finds out why a selected row left. */
  readonly removedTableId?: string;
}

/** A new choice is a separate call, because opening the row again would lose its history. */
export function useInspection(
  { tableId, rowKey, removedTableId }: InspectedRow,
  choice: InspectorChoice,
): { inspectorId: string; state?: InspectorState; failure?: Failure } {
  const inspectorId = useId();
  // The last row's state stays until the next one's comes, so that moving down a grid does not flicker.
  const [latest, setLatest] = useState<{ state?: InspectorState; failure?: Failure }>({});
  const currentChoice = useEffectEvent(() => choice);
  const choiceJson = JSON.stringify(choice);

  useEffect(() => {
    if (rowKey === undefined) return undefined;
    const controller = new AbortController();
    const { signal } = controller;
    const args = { inspectorId, tableId, key: rowKey, removedTableId, choice: currentChoice() };
    engine
      .call("inspector.open", args, { signal, onUpdate: (state) => setLatest({ state }) })
      .catch((error: unknown) => signal.aborted || setLatest({ failure: toFailure(error) }));
    return () => controller.abort();
  }, [inspectorId, tableId, rowKey, removedTableId]);

  useEffect(() => {
    engine.call("inspector.choose", { inspectorId, choice: JSON.parse(choiceJson) }).catch((error: unknown) => {
      setLatest({ failure: toFailure(error) });
    });
  }, [inspectorId, choiceJson]);

  if (rowKey === undefined && (latest.state || latest.failure)) setLatest({});
  return { inspectorId, ...latest };
}
