import { useEffect, useRef, type ReactNode } from "react";
import type { Pane } from "../../../shared/contract/workspace.ts";
import { ConnectionBanner } from "../../features/connections/connection-banner.tsx";
import { useConnections } from "../../platform/connections.ts";
import { allPanes } from "../../platform/layout.ts";
import { focusPane, useWorkspace } from "../../platform/workspace.ts";
import { TabPlace } from "../tabs/tab-place.tsx";
import { useTabServer } from "../tabs/tab-server.ts";
import { TabStrip } from "../tabs/tab-strip.tsx";
import { Welcome } from "../welcome.tsx";
import { DropZones } from "./drop-zones.tsx";

export function PaneView({ pane }: { readonly pane: Pane }): ReactNode {
  const element = useRef<HTMLDivElement>(null);
  const front = useWorkspace(({ tabs }) => tabs.find(({ id }) => id === pane.frontTabId));
  const isFocused = useWorkspace(({ activeTabId }) => activeTabId !== undefined && activeTabId === pane.frontTabId);
  const connection = useConnections((all) => all[front?.connectionId ?? ""]);
  const { server } = useTabServer(front);

  // A tab is no child of its pane in React's tree, so only the DOM's own events come here from it.
  useEffect(() => {
    const listening = new AbortController();
    const enter = (): void => {
      const latest = allPanes(useWorkspace.getState().layout).find(({ id }) => id === pane.id);
      if (latest) focusPane(latest);
    };
    // Not `focusin`: a dialog that closes hands the focus back, which must not undo what the dialog chose.
    const options = { capture: true, signal: listening.signal };
    const own = element.current!;
    own.addEventListener("pointerdown", enter, options);
    own.addEventListener("keyup", ({ key }) => key === "Tab" && enter(), options);
    // With no active tab, a shortcut is meant for the server that was just picked.
    own.addEventListener("keydown", () => useWorkspace.getState().activeTabId && enter(), options);
    return () => listening.abort();
  }, [pane.id]);

  // The keyboard follows the active tab, so that keys never act in one pane while the commands act in another.
  useEffect(() => {
    const own = element.current!;
    const holder = own.ownerDocument.activeElement;
    const isLost = holder === own.ownerDocument.body || !holder?.checkVisibility();
    const isAstray = isLost || (holder?.closest(".pane") ?? own) !== own;
    // Scrolling the strip now would take a tab from under the pointer that is pressing it.
    if (isFocused && isAstray)
      own.querySelector<HTMLElement>(".tab[aria-selected=true]")?.focus({ preventScroll: true });
  }, [isFocused, pane.frontTabId]);

  return (
    <div
      ref={element}
      className="pane fill"
      data-focused={isFocused ? "" : undefined}
      data-environment={server?.environment}
    >
      {front && <TabStrip pane={pane} front={front} />}
      {connection && <ConnectionBanner key={connection.id} connection={connection} />}
      <div className="pane-body fill">
        {front ? <TabPlace key={front.id} tabId={front.id} /> : <Welcome />}
        <DropZones pane={pane} />
      </div>
    </div>
  );
}
