import { Plus, X } from "lucide-react";
import { useEffect, useRef, type KeyboardEvent, type ReactNode } from "react";
import { useConnections } from "../platform/connections.ts";
import { IconButton } from "../ui/button.tsx";
import { runCommand } from "../platform/commands.ts";
import { findTabKind, tabTitle } from "../platform/feature.ts";
import { activateTab, askToCloseTab, stepTab, useWorkspace, type Tab } from "../platform/workspace.ts";

const STEPS: Readonly<Record<string, number>> = { ArrowLeft: -1, ArrowRight: 1 };

export function TabStrip(): ReactNode {
  const { tabs, activeTabId, currentConnectionId } = useWorkspace();
  if (tabs.length === 0) return null;
  return (
    <div className="tab-strip">
      <div className="tab-list" role="tablist" aria-label="Open tabs">
        {tabs.map((tab, index) => (
          <TabButton
            key={tab.id}
            tab={tab}
            isActive={tab.id === activeTabId}
            isTabStop={activeTabId === undefined ? index === 0 : tab.id === activeTabId}
          />
        ))}
      </div>
      {currentConnectionId && <IconButton icon={Plus} label="Open a topic" onClick={() => runCommand("view.open")} />}
    </div>
  );
}

interface TabButtonProps {
  readonly tab: Tab;
  readonly isActive: boolean;
  readonly isTabStop: boolean;
}

function TabButton({ tab, isActive, isTabStop }: TabButtonProps): ReactNode {
  const element = useRef<HTMLDivElement>(null);
  const profile = useConnections((all) => all[tab.connectionId ?? ""]?.profile);
  const hasOtherServers = useWorkspace(({ connections }) => connections.length > 1);
  const Icon = findTabKind(tab.kind)?.icon;
  const title = tabTitle(tab);

  useEffect(() => {
    if (!isActive) return;
    element.current?.scrollIntoView({ block: "nearest", inline: "nearest" });
    if (element.current?.parentElement?.contains(document.activeElement)) element.current.focus();
  }, [isActive, title]);

  const onKeyDown = ({ key }: KeyboardEvent): void => {
    if (key === "Delete") void askToCloseTab(tab.id);
    else if (key === "Enter" || key === " ") activateTab(tab.id);
    else if (Object.hasOwn(STEPS, key)) stepTab(STEPS[key]);
  };
  return (
    <div
      ref={element}
      className="tab"
      role="tab"
      id={`tab-${tab.id}`}
      aria-selected={isActive}
      aria-controls={`panel-${tab.id}`}
      aria-keyshortcuts="Delete"
      tabIndex={isTabStop ? 0 : -1}
      title={profile ? `${title} on ${profile.name}` : title}
      data-environment={profile?.environment}
      onClick={() => activateTab(tab.id)}
      onAuxClick={({ button }) => button === 1 && void askToCloseTab(tab.id)}
      onKeyDown={onKeyDown}
    >
      {Icon && <Icon aria-hidden />}
      <span className="truncate">{title}</span>
      {hasOtherServers && profile && <span className="tab-server truncate">{profile.name}</span>}
      {/* A tab may hold no button, so this is for the mouse only. The keyboard has Delete and the shortcut. */}
      <span
        className="tab-close"
        title="Close tab"
        aria-hidden
        onClick={(event) => {
          event.stopPropagation();
          void askToCloseTab(tab.id);
        }}
      >
        <X />
      </span>
    </div>
  );
}
