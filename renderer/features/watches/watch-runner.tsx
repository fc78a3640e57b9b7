import "./watches.css";
import { Bell, BellOff, BellRing } from "lucide-react";
import { useEffect, type ReactNode } from "react";
import type { Watch, WatchState, WatchStatus } from "../../../shared/contract/watches.ts";
import { messageOf } from "../../../shared/base/errors.ts";
import { formatCount } from "../../../shared/base/format.ts";
import { engine } from "../../platform/ipc.ts";
import { Button } from "../../ui/button.tsx";
import { recordStatus, showWatches, useWatchList, useWatchStatuses } from "./watches.ts";

/** Keeps every watch running, whichever tab is in front, and shows the worst of their states. */
export function WatchRunner(): ReactNode {
  const watches = useWatchList();
  const statuses = useWatchStatuses();
  if (watches.length === 0) return null;
  const count = (state: WatchState): number => watches.filter(({ id }) => statuses[id]?.state === state).length;
  const [raised, unchecked] = [count("raised"), count("unchecked")];
  const summary =
    [raised && `${raised} raised`, unchecked && `${unchecked} unchecked`].filter(Boolean).join(", ") ||
    formatCount(watches.length);
  return (
    <>
      {watches.map((watch) => (
        <Running key={watch.id} json={JSON.stringify(watch)} />
      ))}
      <Button
        variant={raised ? "danger" : "quiet"}
        icon={raised ? BellRing : unchecked ? BellOff : Bell}
        aria-label={`Watches: ${summary}`}
        onClick={showWatches}
      >
        {summary}
      </Button>
    </>
  );
}

function Running({ json }: { readonly json: string }): ReactNode {
  useEffect(() => {
    const watch = JSON.parse(json) as Watch;
    const controller = new AbortController();
    const onUpdate = (status: WatchStatus): void => recordStatus(watch, status);
    engine
      .call("watches.run", { condition: watch.condition }, { signal: controller.signal, onUpdate })
      .catch((error: unknown) => {
        if (controller.signal.aborted) return;
        onUpdate({ state: "unchecked", sinceMs: Date.now(), detail: messageOf(error), timesRaised: 0, notify: true });
      });
    return () => controller.abort();
  }, [json]);
  return null;
}
