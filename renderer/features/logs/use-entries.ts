import { useEffect, useRef, useState, type RefObject } from "react";
import type { LogEntry } from "../../../shared/amps/server-log.ts";
import { engine } from "../../platform/ipc.ts";
import { useWatch } from "../../platform/use-watch.ts";
import type { GridHandle } from "../../rows/grid/props.ts";
import { showError } from "../../ui/toast.tsx";
import type { LogParams } from "./params.ts";

export interface Entries {
  readonly grid: RefObject<GridHandle | null>;
  readonly select: (key: string | undefined) => void;
  /** The last to have arrived, so that the pane does not blink between rows. */
  readonly selected: LogEntry | undefined;
}

/** Puts the tab's query in force, and keeps the selected entry, or the one that was asked for, in view. */
export function useEntries(viewId: string, logId: string, { query, request }: LogParams): Entries {
  const grid = useRef<GridHandle>(null);
  const [selectedKey, setSelectedKey] = useState<string>();
  const keyInView = useRef<string>(undefined);
  const answered = useRef<string>(undefined);

  useEffect(() => {
    const controller = new AbortController();
    const { signal } = controller;
    const show = async (): Promise<void> => {
      await engine.call("log.show", { viewId, query: query ?? {} }, { signal });
      const asked = request?.id === answered.current ? undefined : request;
      // A key begins with its entry's time. Asking for that time waits until the entry is indexed.
      const time = asked?.at ?? (asked?.key ? Number.parseFloat(asked.key) : undefined);
      const keyAtTime = time === undefined ? undefined : await engine.call("log.keyAt", { viewId, time }, { signal });
      answered.current = request?.id;
      for (const key of [asked?.key, keyAtTime, keyInView.current]) {
        if (key !== undefined && (await grid.current?.reveal(key))) return;
      }
    };
    show().catch((error: unknown) => signal.aborted || showError(error));
    return () => controller.abort();
  }, [viewId, query, request]);

  const { result, failure } = useWatch(
    "log.entries",
    selectedKey === undefined ? undefined : { logId, keys: [selectedKey] },
  );
  const [selected, setSelected] = useState<LogEntry>();
  if (result && result[0] !== selected) setSelected(result[0]);
  return {
    grid,
    select: (key) => setSelectedKey((keyInView.current = key)),
    selected: selectedKey === undefined || failure ? undefined : selected,
  };
}
