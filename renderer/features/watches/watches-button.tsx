import "./watches.css";
import { Bell, BellOff, BellRing, type LucideIcon } from "lucide-react";
import { useEffect, type ReactNode } from "react";
import { formatCount } from "../../../shared/base/format.ts";
import type { WatchNews, WatchState } from "../../../shared/contract/watches.ts";
import { desktop, engine } from "../../platform/ipc.ts";
import { useWatch } from "../../platform/use-watch.ts";
import { Button } from "../../ui/button.tsx";
import { attempt } from "../../ui/toast.tsx";
import { showWatches } from "./watches.ts";

/** Shows the worst of the watches' states in the top bar, and passes their news to the desktop. */
export function WatchesButton(): ReactNode {
  useNotifications();
  const watches = useWatch("watches.list", {}).value?.watches ?? [];
  if (watches.length === 0) return null;
  const count = (state: WatchState): number => watches.filter(({ status }) => status?.state === state).length;
  const [raised, unchecked] = [count("raised"), count("unchecked")];
  const troubles = [raised && `${raised} raised`, unchecked && `${unchecked} unchecked`].filter(Boolean);
  const summary = troubles.join(", ") || formatCount(watches.length);
  return (
    <Button
      variant={raised ? "danger" : "quiet"}
      icon={iconFor(raised, unchecked)}
      aria-label={`Watches: ${summary}`}
      onClick={showWatches}
    >
      {summary}
    </Button>
  );
}

function iconFor(raised: number, unchecked: number): LucideIcon {
  if (raised > 0) return BellRing;
  return unchecked > 0 ? BellOff : Bell;
}

function useNotifications(): void {
  useEffect(() => {
    const controller = new AbortController();
    const onUpdate = (news: WatchNews): void => void attempt(() => desktop.call("app.notify", news));
    void attempt(() => engine.call("watches.news", {}, { signal: controller.signal, onUpdate }));
    return () => controller.abort();
  }, []);
}
