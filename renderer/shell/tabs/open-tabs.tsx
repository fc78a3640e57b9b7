import { CircleAlert } from "lucide-react";
import { Component, memo, useCallback, useEffect, type ReactNode } from "react";
import { createPortal } from "react-dom";
import { messageOf } from "../../../shared/base/errors.ts";
import { useConnections } from "../../platform/connections.ts";
import { Button } from "../../ui/button.tsx";
import { EmptyState } from "../../ui/feedback.tsx";
import { findTabKind } from "../../platform/feature.ts";
import { setTabParams, useWorkspace, type Tab } from "../../platform/workspace.ts";
import { hostOf, removeHost, useTabDocuments } from "./tab-place.tsx";
import { allPanes } from "../../platform/layout.ts";
import { DocumentContext } from "../../platform/windows.ts";
import { DisconnectedTab } from "./disconnected-tab.tsx";

/** Runs every open tab, whether or not a `TabPlace` shows it. */
export function OpenTabs(): ReactNode {
  const { tabs, activeTabId, layout } = useWorkspace();
  const inFront = new Set(allPanes(layout).map(({ frontTabId }) => frontTabId));
  return tabs.map((tab) => (
    <OpenTab key={tab.id} tab={tab} visible={inFront.has(tab.id)} active={tab.id === activeTabId} />
  ));
}

interface OpenTabProps {
  readonly tab: Tab;
  readonly visible: boolean;
  readonly active: boolean;
}

function OpenTab(props: OpenTabProps): ReactNode {
  const { id, connectionId } = props.tab;
  const shownIn = useTabDocuments((all) => all[id] ?? document);
  const disconnected = useWorkspace((state) => state.disconnected.find((each) => each.id === connectionId));
  useEffect(() => () => removeHost(id), [id]);
  return createPortal(
    <DocumentContext value={shownIn}>
      {disconnected ? (
        <DisconnectedTab connection={disconnected} />
      ) : (
        <Boundary>
          <TabContent {...props} />
        </Boundary>
      )}
    </DocumentContext>,
    hostOf(id),
  );
}

const TabContent = memo(function TabContent({ tab, visible, active }: OpenTabProps): ReactNode {
  const { id, connectionId = "", params, restored = false } = tab;
  const isConnectionKnown = useConnections((all) => !connectionId || all[connectionId] !== undefined);
  const setParams = useCallback((patch: object) => setTabParams(id, patch), [id]);
  const kind = findTabKind(tab.kind);
  if (!kind?.params.safeParse(params).success) {
    return <EmptyState title="This tab cannot be shown">Another version of Ammeter may have saved it.</EmptyState>;
  }
  return (
    isConnectionKnown && (
      <kind.Component tabId={id} {...{ connectionId, params, setParams, visible, active, restored }} />
    )
  );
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
