import { useEffect, useRef, useState, type RefObject } from "react";
import type { Criteria, FrameDetail } from "../../../shared/contract/trace.ts";
import { toFailure } from "../../../shared/base/errors.ts";
import type { GridHandle } from "../../rows/grid/props.ts";
import { engine } from "../../platform/ipc.ts";
import { showError, toast } from "../../ui/toast.tsx";

export interface Locate {
  readonly tableId: string;
  readonly rowKey: string;
  /** Differs each time that it is asked for. */
  readonly request: string;
}

/** What the operator has chosen among the frames of a trace. */
export interface Frames {
  readonly grid: RefObject<GridHandle | null>;
  readonly criteria: Criteria;
  readonly narrow: (patch: Criteria) => void;
  readonly filterError: string | undefined;
  readonly selectedKey: string | undefined;
  readonly select: (key: string | undefined) => void;
  /** That of the last row whose detail has arrived, so that the panes do not blink between rows. */
  readonly detail: (FrameDetail & { readonly key: string }) | undefined;
  /** Selects a row, and drops the criteria if they hide it. */
  readonly goTo: (key: string) => void;
  readonly jump: () => Promise<void>;
}

interface Beginning {
  readonly locate?: Locate;
  /** The row to open at, unless the operator has picked one by the time that it is known. */
  readonly firstKey?: string;
  /** Those of a search that the tab takes over. */
  readonly criteria?: Criteria;
}

export function useFrames(traceId: string, { locate, firstKey, criteria: inherited }: Beginning): Frames {
  const [firstCriteria] = useState(inherited);
  const grid = useRef<GridHandle>(null);
  const wantedKey = useRef<string>(undefined);
  const [criteria, setCriteria] = useState<Criteria>(firstCriteria ?? {});
  const [filterError, setFilterError] = useState<string>();
  const [selectedKey, setSelectedKey] = useState<string>();
  const [target, setTarget] = useState<{ key: string }>();
  const [detail, setDetail] = useState<Frames["detail"]>();

  useEffect(() => {
    const controller = new AbortController();
    const { signal } = controller;
    // A search reports only once its filter has been accepted.
    const onUpdate = (): void => setFilterError(undefined);
    engine.call("trace.show", { traceId, criteria, keepsFound: criteria === firstCriteria }, { signal, onUpdate }).then(
      () => {
        if (wantedKey.current) revealRow(traceId, wantedKey.current, grid.current).catch(showError);
      },
      (error: unknown) => signal.aborted || setFilterError(toFailure(error).message),
    );
    return () => controller.abort();
  }, [traceId, criteria, firstCriteria]);

  useEffect(() => {
    if (selectedKey === undefined) return undefined;
    const controller = new AbortController();
    engine
      .call("trace.detail", { traceId, key: selectedKey }, { signal: controller.signal })
      .then((result) => setDetail({ ...result, key: selectedKey }), showError);
    return () => controller.abort();
  }, [traceId, selectedKey]);

  // An effect, so that a grid which was hidden is on show by the time it is asked to scroll.
  useEffect(() => {
    if (!target) return;
    wantedKey.current = target.key;
    revealRow(traceId, target.key, grid.current).then((isShown) => {
      // New criteria bring the wanted row into view once they are in force.
      if (!isShown) setCriteria({});
      grid.current?.focus();
    }, showError);
  }, [traceId, target]);

  useEffect(() => {
    if (!locate) return undefined;
    const controller = new AbortController();
    engine
      .call("trace.locate", { traceId, tableId: locate.tableId, rowKey: locate.rowKey }, { signal: controller.signal })
      .then((key) => setTarget({ key }), showError);
    return () => controller.abort();
  }, [traceId, locate]);

  useEffect(() => {
    if (firstKey !== undefined && wantedKey.current === undefined) setTarget({ key: firstKey });
  }, [firstKey]);

  return {
    grid,
    criteria,
    narrow: (patch) => setCriteria((old) => ({ ...old, ...patch })),
    filterError,
    selectedKey,
    select: (key) => setSelectedKey((wantedKey.current = key)),
    detail: selectedKey === undefined ? undefined : detail,
    goTo: (key) => setTarget({ key }),
    jump: async () => {
      const key = wantedKey.current;
      // Asked afresh, since the ack may have come after the row was selected.
      const partnerKey = key && (await engine.call("trace.detail", { traceId, key })).partnerKey;
      if (partnerKey) setTarget({ key: partnerKey });
      else toast("Select a command that has an ack, or an ack.", "info");
    },
  };
}

async function revealRow(traceId: string, key: string, grid: GridHandle | null): Promise<boolean> {
  if (key.includes(".")) await engine.call("trace.unfold", { traceId, key, unfolded: true });
  return (await grid?.reveal(key)) ?? true;
}
