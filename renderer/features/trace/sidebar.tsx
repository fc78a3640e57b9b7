import { CircleDot, Snowflake } from "lucide-react";
import { useEffect, type ReactNode } from "react";
import { create } from "zustand";
import type { ConnectionInfo } from "../../../shared/contract/connections.ts";
import type { RecorderInfo } from "../../../shared/contract/trace.ts";
import { plural } from "../../../shared/base/format.ts";
import { useTimeZone } from "../../platform/settings.ts";
import { SidebarItem, SidebarSection } from "../../ui/sidebar-section.tsx";
import { useWatch } from "../../platform/use-watch.ts";
import { openTab } from "../../platform/workspace.ts";
import { Button } from "../../ui/button.tsx";
import { toast } from "../../ui/toast.tsx";
import { frozenTime, openFrozen, openTraceFile, RECORDERS_TAB } from "./actions.ts";

const SIDEBAR_FROZEN_COPIES = 2;

export const useRecorders = create<{ recorders: readonly RecorderInfo[] }>(() => ({ recorders: [] }));

/** The server whose traffic a recorder holds. */
export function serverOfRecorder(id: string): RecorderInfo["server"] | undefined {
  return useRecorders.getState().recorders.find((recorder) => recorder.id === id)?.server;
}

export function isCapturing({ capture }: RecorderInfo): boolean {
  return capture !== undefined && capture.stopped === undefined;
}

/** Always mounted, so it also keeps the list of recorders current and says when a capture ends. */
export function RecordingIndicator(): ReactNode {
  const { value: recorders } = useWatch("trace.recorders", {});
  useEffect(() => {
    const before = useRecorders.getState().recorders;
    for (const { id, capture } of recorders ?? []) {
      const earlier = before.find((recorder) => recorder.id === id)?.capture;
      const isNews = earlier?.stopped === undefined || earlier.files[0] !== capture?.files[0];
      if (capture?.stopped === undefined || !isNews) continue;
      const open = { label: "Open", run: () => openTraceFile(capture.files.at(-1)!) };
      if (capture.failed) toast(`The capture failed. ${capture.stopped}`, "danger");
      else toast(`The capture ended, since ${capture.stopped}.`, "ok", open);
    }
    for (const { id, readOnlyWarning } of recorders ?? []) {
      const wasTold = before.some((recorder) => recorder.id === id && recorder.readOnlyWarning);
      if (readOnlyWarning && !wasTold) toast(readOnlyWarning, "danger");
    }
    useRecorders.setState({ recorders: recorders ?? [] });
  }, [recorders]);

  const captures = recorders?.filter(isCapturing).length ?? 0;
  const taps = recorders?.filter(({ tap }) => tap).length ?? 0;
  const running = [captures > 0 && plural(captures, "capture"), taps > 0 && plural(taps, "tap")].filter(Boolean);
  return (
    running.length > 0 && (
      <Button variant="quiet" className="tone-info" icon={CircleDot} onClick={() => openTab({ kind: RECORDERS_TAB })}>
        {running.join(", ")}
      </Button>
    )
  );
}

/** The newest frozen copies. While nothing has failed, it leaves its room to the topics. */
export function FailuresSidebar({ connection }: { readonly connection: ConnectionInfo }): ReactNode {
  const recorder = useRecorders(({ recorders }) => recorders.find(({ id }) => id === connection.id));
  const zone = useTimeZone();
  if (!recorder || recorder.frozen.length === 0) return null;
  return (
    <SidebarSection title="Recorded failures">
      {recorder.frozen
        .slice(-SIDEBAR_FROZEN_COPIES)
        .toReversed()
        .map((copy) => (
          <SidebarItem key={copy.id} icon={Snowflake} title={copy.reason} onClick={() => openFrozen(recorder, copy)}>
            <span className="grow truncate">{copy.reason}</span>
            <span className="muted">{frozenTime(copy, zone).slice(0, 8)}</span>
          </SidebarItem>
        ))}
    </SidebarSection>
  );
}
