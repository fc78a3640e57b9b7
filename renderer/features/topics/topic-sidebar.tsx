import "./topics.css";
import { ChevronDown, ChevronRight, CornerDownLeft, RefreshCw } from "lucide-react";
import { useRef, useState, type KeyboardEvent, type ReactNode } from "react";
import type { ConnectionInfo } from "../../../shared/contract/connections.ts";
import type { TopicTree } from "../../../shared/contract/topics.ts";
import { formatCount } from "../../../shared/base/format.ts";
import { formatTime } from "../../../shared/base/time.ts";
import { useSharedTopics } from "../../platform/listed-topics.ts";
import { usePreference } from "../../platform/preferences.ts";
import { useTimeZone } from "../../platform/settings.ts";
import { engine } from "../../platform/ipc.ts";
import { SidebarItem, SidebarSection } from "../../ui/sidebar-section.tsx";
import { useWatch } from "../../platform/use-watch.ts";
import { IconButton } from "../../ui/button.tsx";
import { Badge, ToneIcon } from "../../ui/feedback.tsx";
import { attempt } from "../../ui/toast.tsx";
import { openEntry } from "./open-entry.ts";
import { factsOf, TopicCaptions, TopicRow } from "./topic-row.tsx";
import { treeRows, withProfileTopics, type TreeRow } from "./tree-rows.ts";

export const SEARCH_ID = "topic-search";

export function TopicSidebar({ connection }: { readonly connection: ConnectionInfo }): ReactNode {
  const connectionId = connection.id;
  const tree = useWatch("topics.watch", { connectionId }).value;
  useSharedTopics(connectionId, tree);
  const [search, setSearch] = useState("");
  const [closed, setClosed] = usePreference<string[]>("topics.closed", []);
  const [focusedId, setFocusedId] = useState<string>();
  const list = useRef<HTMLDivElement>(null);

  const topics = withProfileTopics(tree?.topics ?? [], connection.profile);
  const rows = treeRows(topics, search, closed);
  const tabStop = rows.find(({ id }) => id === focusedId) ?? rows[0];
  const typed = search.trim();
  const namesakes = topics.filter(({ name }) => name === typed);

  const openTyped = (): void => {
    const entry = namesakes.find(({ messageType }) => messageType === connection.messageType) ?? namesakes[0];
    openEntry(connection, entry ?? { name: typed, kind: "unknown" });
    setSearch("");
  };
  const focusRow = (index: number): void => (list.current?.children[index] as HTMLElement | undefined)?.focus();
  const activate = (row: TreeRow): void => {
    if (row.type === "topic") openEntry(connection, row.entry);
    else if (row.type === "more") document.getElementById(SEARCH_ID)?.focus();
    else setClosed(row.isOpen ? [...closed, row.title] : closed.filter((title) => title !== row.title));
  };
  const onSearchKey = ({ key }: KeyboardEvent): void => {
    if (key === "Enter" && typed) openTyped();
    if (key === "ArrowDown") focusRow(typed ? 1 : 0);
  };
  const onRowKey = (event: KeyboardEvent, row: TreeRow, index: number): void => {
    const isOpenGroup = row.type === "group" && row.isOpen;
    const actions: Partial<Record<string, () => void>> = {
      ArrowDown: () => focusRow(index + 1),
      ArrowUp: () => (index === 0 ? document.getElementById(SEARCH_ID)?.focus() : focusRow(index - 1)),
      ArrowRight: () => (row.type === "group" && !isOpenGroup ? activate(row) : isOpenGroup && focusRow(index + 1)),
      ArrowLeft: () =>
        isOpenGroup ? activate(row) : focusRow(rows.findLastIndex(({ type }, at) => type === "group" && at <= index)),
      Home: () => focusRow(0),
      End: () => focusRow(rows.length - 1),
      Enter: () => activate(row),
      " ": () => activate(row),
    };
    if (actions[event.key]) event.preventDefault();
    actions[event.key]?.();
  };

  const actions = (
    <>
      {tree?.stale && <Badge tone="warn">stale</Badge>}
      {connection.adminUrl && (
        <IconButton
          icon={RefreshCw}
          label="Read the topics again"
          onClick={() => attempt(() => engine.call("topics.refresh", { connectionId }))}
        />
      )}
    </>
  );
  return (
    <SidebarSection title="Topics" grow actions={actions}>
      <input
        id={SEARCH_ID}
        type="search"
        className="input topic-search"
        aria-label="Find or type a topic"
        placeholder="Find or type a topic"
        spellCheck={false}
        value={search}
        onChange={(event) => setSearch(event.target.value)}
        onKeyDown={onSearchKey}
      />
      {typed && namesakes.length === 0 && (
        <SidebarItem icon={CornerDownLeft} onClick={openTyped}>
          <span className="truncate">Open “{typed}”</span>
        </SidebarItem>
      )}
      {rows.length > 0 && (
        <div ref={list} className="topic-tree" role="tree" aria-label="Topics" data-stale={tree?.stale || undefined}>
          {rows.map((row, index) => (
            <div
              key={row.id}
              className="sidebar-item"
              role="treeitem"
              aria-level={row.type === "group" ? 1 : 2}
              aria-expanded={row.type === "group" ? row.isOpen : undefined}
              title={row.type === "topic" ? `${row.entry.name} ${factsOf(row.entry)}` : undefined}
              tabIndex={row === tabStop ? 0 : -1}
              onFocus={() => setFocusedId(row.id)}
              onClick={() => activate(row)}
              onKeyDown={(event) => onRowKey(event, row, index)}
            >
              {row.type === "topic" && <TopicRow entry={row.entry} usualType={connection.messageType} />}
              {row.type === "more" && <span className="muted">Search to see {formatCount(row.count)} more</span>}
              {row.type === "group" && (
                <>
                  {row.isOpen ? <ChevronDown aria-hidden /> : <ChevronRight aria-hidden />}
                  <span className="grow truncate">
                    {row.title} <span className="muted">({formatCount(row.count)})</span>
                  </span>
                  {row.isOpen && <TopicCaptions kind={row.kind} />}
                </>
              )}
            </div>
          ))}
        </div>
      )}
      {tree && <SourceNote tree={tree} hasAdmin={hasAdminUrl(connection)} />}
    </SidebarSection>
  );
}

/** Until an address has been tried there is none in use, and the profile says what there will be. */
function hasAdminUrl({ address, adminUrl, profile }: ConnectionInfo): boolean {
  return address ? adminUrl !== "" : profile.addresses.some((each) => each.adminUrl !== "");
}

function SourceNote({ tree, hasAdmin }: { readonly tree: TopicTree; readonly hasAdmin: boolean }): ReactNode {
  const zone = useTimeZone();
  const { source, stale, updatedMs, adminFailure, topics, unlisted } = tree;
  const note = [
    stale &&
      updatedMs &&
      `Figures are from ${formatTime(updatedMs * 1000, zone, { precision: "seconds", date: false })}.`,
    adminFailure?.message,
    unlisted && `${formatCount(unlisted)} more are neither listed nor searched. Type a whole name to open one.`,
    source === "sow-stats" && "Listed from /AMPS/SOWStats, which does not tell queues apart.",
    source === "admin" &&
      topics.some(({ kind }) => kind === "unknown") &&
      "The server does not list its queues, so any of these may be one.",
    source === "admin" && topics.length === 0 && "The server lists no SOW topics or queues.",
    !source && !hasAdmin && "Add an admin URL to the profile to list topics here.",
  ].filter(Boolean);
  if (note.length === 0) return null;
  return (
    <p className="topic-note muted" role="note" tabIndex={0}>
      {adminFailure && <ToneIcon tone="warn" />} {note.join(" ")}
    </p>
  );
}
