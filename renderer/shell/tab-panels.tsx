import { CircleAlert } from "lucide-react";
import { Component, memo, useCallback, type ReactNode } from "react";
import { messageOf } from "../../shared/base/errors.ts";
import { ConnectionBanner } from "../features/connections/connection-banner.tsx";
import { useConnections, useCurrentConnection } from "../platform/connections.ts";
import { Button } from "../ui/button.tsx";
import { EmptyState } from "../ui/feedback.tsx";
import { findTabKind } from "../platform/feature.ts";
import { Welcome } from "./welcome.tsx";
import { setTabParams, useWorkspace, type Tab } from "../platform/workspace.ts";

export function TabPanels(): ReactNode {
  const { tabs, activeTabId } = useWorkspace();
  const connection = useCurrentConnection();
  const activeTab = tabs.find(({ id }) => id === activeTabId);
  return (
    <>
      {connection && (!activeTab || activeTab.connectionId) && <ConnectionBanner connection={connection} />}
      {!activeTab && <Welcome />}
      {tabs.map((tab) => (
        <div
          key={tab.id}
          className="fill"
          role="tabpanel"
          id={`panel-${tab.id}`}
          aria-labelledby={`tab-${tab.id}`}
          hidden={tab !== activeTab}
        >
          <Boundary>
            <TabContent tab={tab} active={tab === activeTab} />
          </Boundary>
        </div>
      ))}
    </>
  );
}

const TabContent = memo(function TabContent({ tab, active }: { tab: Tab; active: boolean }): ReactNode {
  const { id, connectionId = "", params, restored = false } = tab;
  const isConnectionKnown = useConnections((all) => !connectionId || all[connectionId] !== undefined);
  const setParams = useCallback((patch: object) => setTabParams(id, patch), [id]);
  const kind = findTabKind(tab.kind);
  if (!kind?.params.safeParse(params).success) {
    return <EmptyState title="This tab cannot be shown">Another version of Ammeter may have saved it.</EmptyState>;
  }
  return isConnectionKnown && <kind.Component tabId={id} {...{ connectionId, params, setParams, active, restored }} />;
});

/** One tab's fault must not take the others down. */
class Boundary extends Component<{ children: ReactNode }, { message?: string }> {
  override state: { message?: string } = {};

  static getDerivedStateFromError(error: unknown): { message: string } {
    return { message: messageOf(error) };
  }

  override render(): ReactNode {
    if (this.state.message === undefined) return this.props.children;
    const retry = <Button onClick={() => this.setState({ message: undefined })}>Show it again</Button>;
    return (
      <EmptyState icon={CircleAlert} title="This tab ran into a fault" actions={retry}>
        {this.state.message}
      </EmptyState>
    );
  }
}
