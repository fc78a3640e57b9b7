import { useEffect, useEffectEvent } from "react";
import { AmmeterError } from "../../../shared/base/errors.ts";

const openTraces = new Map<string, (key: string) => void>();

export function showFrame(traceId: string, key: string): void {
  const show = openTraces.get(traceId);
  if (!show) throw new AmmeterError("no-row", "That trace has been closed.");
  show(key);
}

/** Lets other tabs ask for one of this trace's rows. */
export function useFrameRequests(traceId: string, show: (key: string) => void): void {
  const onRequest = useEffectEvent(show);
  useEffect(() => {
    openTraces.set(traceId, (key) => onRequest(key));
    return () => void openTraces.delete(traceId);
  }, [traceId]);
}
