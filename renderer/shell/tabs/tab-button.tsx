import { Lock, Pin, Unplug, X } from "lucide-react";
import { memo, useEffect, useRef, useState, type KeyboardEvent, type MouseEvent, type ReactNode } from "react";
import { findTabKind, tabTitle } from "../../platform/feature.ts";
import { useTabHoldings } from "../../platform/tab-holdings.ts";
import { activateTab, askToCloseTab, changeTab, type Tab } from "../../platform/workspace.ts";
import { activeGrid } from "../../rows/grid/active-grid.ts";
import { ContextMenu } from "../../ui/menu.tsx";
import { ServerMark } from "../../ui/server-mark.tsx";
import { paneOf } from "./tab-actions.ts";
import { tabMenu } from "./tab-commands.ts";
import { endDrag, startDrag } from "./tab-drag.ts";
import { focusTabButton, useFocusWanted } from "./tab-focus.ts";
import { tabDetail } from "./tab-detail.ts";
import { describeServers, useHasManyServers, useTabServer } from "./tab-server.ts";

interface TabButtonProps {
  readonly tab: Tab;
  readonly isInFront: boolean;
  /** Another tab has the same title on the same server. */
  readonly hasTwin: boolean;
  /** A dragged tab would land just before this one. */
  readonly isDropPlace: boolean;
}

export const TabButton = memo(function TabButton({ tab, isInFront, hasTwin, isDropPlace }: TabButtonProps): ReactNode {
  const element = useRef<HTMLDivElement>(null);
  const [menuAt, setMenuAt] = useState<{ x: number; y: number }>();
  const { server, others, readOnly, disconnected } = useTabServer(tab);
  const hasManyServers = useHasManyServers();
  const holdingMark = useTabHoldings((all) => all[tab.id]?.mark);
  const isFocusWanted = useFocusWanted(({ tabId }) => tabId === tab.id);
  const Icon = disconnected ? Unplug : findTabKind(tab.kind)?.icon;
  const title = tabTitle(tab);
  const detail = tabDetail(tab);

  useEffect(() => {
    if (!isFocusWanted) return;
    element.current?.focus();
    focusTabButton(undefined);
  }, [isFocusWanted]);

  const onKeyDown = (event: KeyboardEvent): void => {
    if (event.ctrlKey || event.altKey || event.metaKey) return;
    const { tabIds } = paneOf(tab);
    const index = tabIds.indexOf(tab.id);
    const places: Record<string, number | undefined> = {
      ArrowLeft: index - 1,
      ArrowRight: index + 1,
      Home: 0,
      End: -1,
      Enter: index,
      " ": index,
    };
    const place = places[event.key];
    if (event.key === "Delete") void askToCloseTab(tab.id);
    if (event.key === "ArrowDown") {
      event.preventDefault();
      activeGrid()?.focus();
    }
    if (place === undefined) return;
    event.preventDefault();
    activateTab(tabIds.at(place % tabIds.length));
  };
  const onCornerClick = (event: MouseEvent): void => {
    event.stopPropagation();
    if (tab.pinned) changeTab(tab.id, { pinned: undefined });
    else void askToCloseTab(tab.id);
  };
  const tooltip = [
    server ? `${title} on ${describeServers({ server, others })}` : title,
    detail,
    readOnly && "read-only",
    tab.pinned && "pinned",
    disconnected && "disconnected",
  ];
  return (
    <>
      <div
        ref={element}
        className="tab"
        role="tab"
        id={`tab-${tab.id}`}
        aria-selected={isInFront}
        aria-controls={isInFront ? `panel-${tab.id}` : undefined}
        aria-keyshortcuts="Delete Shift+F10"
        tabIndex={isInFront ? 0 : -1}
        title={tooltip.filter(Boolean).join("\n")}
        data-tab-id={tab.id}
        data-environment={server?.environment}
        data-disconnected={disconnected && ""}
        data-drop-place={isDropPlace ? "" : undefined}
        draggable
        onDragStart={(event) => startDrag(event, tab.id)}
        onDragEnd={endDrag}
        onClick={() => activateTab(tab.id)}
        onAuxClick={({ button }) => button === 1 && !tab.pinned && void askToCloseTab(tab.id)}
        onContextMenu={(event) => {
          event.preventDefault();
          setMenuAt({ x: event.clientX, y: event.clientY });
        }}
        onKeyDown={onKeyDown}
      >
        {Icon && <Icon aria-hidden />}
        <span className="tab-text">
          <span className="tab-line">
            <span className="tab-title truncate">{title}</span>
            {hasTwin && detail && (
              <span className="tab-detail truncate" aria-hidden>
                {detail}
              </span>
            )}
            {disconnected && <span className="tab-state">disconnected</span>}
            {holdingMark && <span className="tab-holding tone-warn">{holdingMark}</span>}
          </span>
          {hasManyServers && server && (
            <span className="tab-line">
              <ServerMark server={server} others={others} />
              {readOnly && <Lock aria-hidden />}
            </span>
          )}
        </span>
        {/* A tab may hold no button, so this is for the mouse only. The keyboard has Delete and the tab's menu. */}
        <span className="tab-close" title={tab.pinned ? "Unpin tab" : "Close tab"} aria-hidden onClick={onCornerClick}>
          {tab.pinned ? <Pin /> : <X />}
        </span>
      </div>
      {menuAt && (
        <ContextMenu
          label={`Actions for ${title}`}
          {...menuAt}
          items={tabMenu(tab)}
          onClose={() => setMenuAt(undefined)}
        />
      )}
    </>
  );
});
