import { Bookmark, FolderOpen, Send, Users } from "lucide-react";
import { useEffect, type ReactNode } from "react";
import type { ConnectionInfo } from "../../../shared/contract/connections.ts";
import { formatCount, plural } from "../../../shared/base/format.ts";
import { SidebarItem, SidebarSection } from "../../ui/sidebar-section.tsx";
import { useWatch } from "../../platform/use-watch.ts";
import { openTab } from "../../platform/workspace.ts";
import { IconButton } from "../../ui/button.tsx";
import { Badge } from "../../ui/feedback.tsx";
import { attempt, toast } from "../../ui/toast.tsx";
import { openStore, OUTBOX_TAB, pickAndOpenStore, RESUME_POINTS_TAB } from "./actions.ts";

export function StoresSidebar({ connection }: { readonly connection: ConnectionInfo }): ReactNode {
  const connectionId = connection.id;
  const { value: shelf } = useWatch("stores.shelf", { connectionId });
  const { unpersisted = 0, awaitingAnswer = 0, failed = 0 } = shelf?.outbox ?? {};
  useEffect(() => {
    if (awaitingAnswer === 0) return;
    const review = { label: "Review", run: () => openTab({ kind: OUTBOX_TAB, connectionId }) };
    toast(
      `The Outbox holds ${plural(awaitingAnswer, "message")} from earlier. Nothing is resent until you say so.`,
      "info",
      review,
    );
  }, [awaitingAnswer, connectionId]);

  const open = (
    <IconButton
      icon={FolderOpen}
      label="Open a store file…"
      onClick={() => attempt(() => pickAndOpenStore(connectionId))}
    />
  );
  return (
    <SidebarSection title="Stores" actions={open}>
      {shelf?.bookmarkStores.map(({ path, name, isPinned }) => (
        <SidebarItem key={path} icon={Bookmark} onClick={() => openStore(path, connectionId)}>
          <span className="grow truncate">{name}</span>
          {isPinned && <Badge tone="warn">pinned</Badge>}
        </SidebarItem>
      ))}
      <SidebarItem icon={Send} onClick={() => openTab({ kind: OUTBOX_TAB, connectionId })}>
        <span className="grow truncate">Outbox</span>
        {failed > 0 && <Badge tone="danger">{formatCount(failed)} failed</Badge>}
        {unpersisted > 0 && (
          <Badge tone={awaitingAnswer > 0 ? "warn" : "info"}>{formatCount(unpersisted)} waiting</Badge>
        )}
      </SidebarItem>
      <SidebarItem
        icon={Users}
        title="Other applications' resume points"
        onClick={() => openTab({ kind: RESUME_POINTS_TAB, connectionId })}
      >
        <span className="grow truncate">Resume points</span>
      </SidebarItem>
    </SidebarSection>
  );
}
