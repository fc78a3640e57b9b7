import { useEffect, useRef, useState } from "react";
import { messageOf } from "../../../shared/base/errors.ts";
import { TOTAL_KEY } from "../../../shared/contract/summary-terms.ts";
import type { GroupFilter } from "../../../shared/contract/summary.ts";
import { engine } from "../../platform/ipc.ts";

interface GroupChoice {
  /** The total shows every row again. */
  readonly choose: (key: string) => void;
  /** Why the rows on show are not exactly those of the group that was chosen. */
  readonly warning?: string;
}

/** Narrows the rows to a group's. `shown` is the filter of the group that they are narrowed to. */
export function useGroupChoice(
  summaryId: string | undefined,
  shown: string | undefined,
  showGroup: (filter: string | undefined) => void,
): GroupChoice {
  const [outcome, setOutcome] = useState<Partial<GroupFilter>>({});
  const asking = useRef<AbortController>(undefined);
  useEffect(() => () => asking.current?.abort(), [summaryId]);

  const choose = (key: string): void => {
    asking.current?.abort();
    setOutcome({});
    if (summaryId === undefined || key === TOTAL_KEY) return showGroup(undefined);
    const { signal } = (asking.current = new AbortController());
    const onUpdate = ({ filter }: GroupFilter): void => showGroup(filter);
    engine.call("summary.groupFilter", { summaryId, key }, { signal, onUpdate }).then(setOutcome, (error: unknown) => {
      if (signal.aborted) return;
      showGroup(undefined);
      setOutcome({ warning: messageOf(error) });
    });
  };
  return { choose, warning: outcome.filter === shown ? outcome.warning : undefined };
}
