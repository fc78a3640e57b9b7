import { useEffect, useState, type ReactNode } from "react";
import { createPortal } from "react-dom";
import type { WindowLayout } from "../../../shared/contract/workspace.ts";
import { tabTitle } from "../../platform/feature.ts";
import { panesIn } from "../../platform/layout.ts";
import { DocumentContext } from "../../platform/windows.ts";
import { useWorkspace } from "../../platform/workspace.ts";
import { dismissDialogs } from "../../ui/dialog.tsx";
import { showError, ToastHost } from "../../ui/toast.tsx";
import { AreaView } from "../panes/area-view.tsx";
import { gatherTabs } from "../tabs/tab-actions.ts";
import { rescueHosts } from "../tabs/tab-place.tsx";
import { describeServers, useTabServer } from "../tabs/tab-server.ts";
import { followOperator } from "./follow-operator.ts";
import { boundsOf, openWindow } from "./open-window.ts";

/** A page hears nothing when its window is moved. */
const BOUNDS_POLL_MS = 500;

/** Every window but the main one. */
export function TabWindows(): ReactNode {
  return useWorkspace(({ layout }) => layout)
    .slice(1)
    .map((each) => <TabWindow key={each.id} {...each} />);
}

function TabWindow({ id, area }: WindowLayout): ReactNode {
  const view = useWindow(id);
  const front = useWorkspace(({ tabs }) => tabs.find((tab) => tab.id === panesIn(area)[0].frontTabId));
  const servers = describeServers(useTabServer(front));
  const title = [front && tabTitle(front), servers, "Ammeter"].filter(Boolean).join(" – ");
  useEffect(() => {
    view?.document.querySelector("title")?.replaceChildren(title);
  }, [view, title]);

  const root = view?.document.getElementById("root");
  if (!root) return null;
  return createPortal(
    <DocumentContext value={root.ownerDocument}>
      <main className="fill">
        <h1 className="visually-hidden">{title}</h1>
        <AreaView area={area} />
      </main>
      <ToastHost />
    </DocumentContext>,
    root,
  );
}

function layoutOf(id: string): WindowLayout | undefined {
  return useWorkspace.getState().layout.find((each) => each.id === id);
}

/** Keeps a window open while the component is mounted. If the operator closes it, its tabs go to the main window. */
function useWindow(id: string): Window | undefined {
  const [view, setView] = useState<Window>();
  useEffect(() => {
    const mounted = new AbortController();
    const { signal } = mounted;
    let shown: Document | undefined;
    const leave = (): void => {
      if (shown) {
        dismissDialogs(shown);
        rescueHosts(shown);
      }
      mounted.abort();
    };
    const returnTabs = (): void => {
      leave();
      const area = layoutOf(id)?.area;
      if (area) gatherTabs(panesIn(area));
    };
    const start = (opened: Window): void => {
      if (signal.aborted) return;
      shown = opened.document;
      opened.addEventListener("pagehide", returnTabs, { signal });
      followOperator(id, opened, signal);
      const timer = setInterval(() => (opened.closed ? returnTabs() : rememberBounds(id, opened)), BOUNDS_POLL_MS);
      signal.addEventListener("abort", () => clearInterval(timer));
      setView(opened);
    };
    openWindow(layoutOf(id)?.bounds, signal).then(start, (error: unknown) => {
      showError(error);
      returnTabs();
    });
    // This page is going, and takes its windows along. The saved layout must keep them.
    window.addEventListener("beforeunload", () => mounted.abort(), { signal });
    return leave;
  }, [id]);
  return view;
}

function rememberBounds(id: string, view: Window): void {
  const bounds = boundsOf(view);
  if (bounds.width <= 0 || bounds.height <= 0 || JSON.stringify(bounds) === JSON.stringify(layoutOf(id)?.bounds))
    return;
  useWorkspace.setState(({ layout }) => ({
    layout: layout.map((each) => (each.id === id ? { ...each, bounds } : each)),
  }));
}
