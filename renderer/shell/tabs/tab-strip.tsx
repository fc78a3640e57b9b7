import "./tabs.css";
import { ChevronDown, Ellipsis, Lock, Plus } from "lucide-react";
import { useEffect, useRef, useState, type DragEvent, type ReactNode } from "react";
import type { Pane } from "../../../shared/contract/workspace.ts";
import { runCommand } from "../../platform/commands.ts";
import { tabTitle } from "../../platform/feature.ts";
import { useWorkspace, type Tab } from "../../platform/workspace.ts";
import { Button, IconButton } from "../../ui/button.tsx";
import { Menu } from "../../ui/menu.tsx";
import { ServerMark } from "../../ui/server-mark.tsx";
import { TabButton } from "./tab-button.tsx";
import { tabMenu } from "./tab-commands.ts";
import { acceptDrag, dropTab } from "./tab-drag.ts";
import { useHasManyServers, useTabServer } from "./tab-server.ts";

const nameOf = (tab: Tab): string => `${tab.connectionId} ${tabTitle(tab)}`;

/** The tab before which a drop at the pointer lands. Undefined is the end. */
function dropPlace({ currentTarget, clientX }: DragEvent): string | undefined {
  const isAfterPointer = (button: HTMLElement): boolean =>
    button.getBoundingClientRect().left + button.offsetWidth / 2 > clientX;
  return [...currentTarget.querySelectorAll<HTMLElement>(".tab")].find(isAfterPointer)?.dataset.tabId;
}

export function TabStrip({ pane, front }: { readonly pane: Pane; readonly front: Tab }): ReactNode {
  const allTabs = useWorkspace((state) => state.tabs);
  const list = useRef<HTMLDivElement>(null);
  const [drop, setDrop] = useState<{ beforeTabId?: string }>();
  const { server, others, readOnly, disconnected } = useTabServer(front);
  const hasManyServers = useHasManyServers();
  const hasConnection = useWorkspace(({ connections }) => connections.length > 0);
  const tabs = pane.tabIds.flatMap((id) => allTabs.find((tab) => tab.id === id) ?? []);
  const names = allTabs.map(nameOf);
  const frontPlace = `${pane.tabIds.indexOf(front.id)} ${front.id} ${nameOf(front)} ${server?.name} ${hasManyServers}`;

  useEffect(() => {
    const element = list.current!;
    const button = element.querySelector<HTMLElement>("[aria-selected=true]");
    if (element.contains(element.ownerDocument.activeElement)) button?.focus();
    const resizes = new ResizeObserver(() => button?.scrollIntoView({ block: "nearest", inline: "nearest" }));
    resizes.observe(element);
    return () => resizes.disconnect();
  }, [frontPlace]);

  return (
    <div
      className="tab-strip"
      data-many-servers={hasManyServers ? "" : undefined}
      onDragOver={(event) => acceptDrag(event) && setDrop({ beforeTabId: dropPlace(event) })}
      onDragLeave={() => setDrop(undefined)}
      onDrop={(event) => {
        setDrop(undefined);
        if (acceptDrag(event)) dropTab({ paneId: pane.id, beforeTabId: dropPlace(event) });
      }}
    >
      <div
        ref={list}
        className="tab-list"
        role="tablist"
        aria-label="Open tabs"
        data-drop-at-end={drop && !drop.beforeTabId ? "" : undefined}
        onWheel={({ currentTarget, deltaY }) => (currentTarget.scrollLeft += deltaY)}
      >
        {tabs.map((tab) => (
          <TabButton
            key={tab.id}
            tab={tab}
            isInFront={tab === front}
            hasTwin={names.indexOf(nameOf(tab)) !== names.lastIndexOf(nameOf(tab))}
            isDropPlace={drop?.beforeTabId === tab.id}
          />
        ))}
      </div>
      {hasConnection && !disconnected && (
        <IconButton icon={Plus} label="Open a topic" onClick={() => runCommand("view.open")} />
      )}
      <span className="grow" />
      {server && (
        <span className="pane-server">
          <ServerMark server={server} others={others} />
          {readOnly && <Lock role="img" aria-label="read-only" />}
        </span>
      )}
      <Button
        variant="quiet"
        className="tab-count"
        icon={ChevronDown}
        title="Search the tabs"
        onClick={() => runCommand("tab.list")}
      >
        <span className="visually-hidden">Search the tabs: </span>
        {tabs.length}
      </Button>
      <Menu items={() => tabMenu(front)}>
        <IconButton icon={Ellipsis} label="Tab menu" />
      </Menu>
    </div>
  );
}
