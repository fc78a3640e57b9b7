import {
  Check,
  CheckCheck,
  ClipboardPaste,
  Eye,
  Hand,
  ListStart,
  Play,
  RefreshCw,
  Save,
  Square,
  TimerOff,
  Undo2,
  Wrench,
  type LucideIcon,
} from "lucide-react";
import { useEffect, useState, type ReactNode } from "react";
import { z } from "zod";
import { DESK_LISTS, type Choice, type DeskList, type DeskState } from "../../shared/contract/queues.ts";
import { whyNoWrites } from "../action-log/confirm-write.tsx";
import { topicParams } from "../action-log/topic-params.tsx";
import { useConnection } from "../connections/connections.ts";
import { FilterBox } from "../filter/filter-box.tsx";
import { Grid } from "../grid/grid.tsx";
import type { GridSelection } from "../grid/props.ts";
import { Inspector } from "../inspector/inspector.tsx";
import { useTabCommands } from "../shell/commands.ts";
import type { TabProps } from "../shell/feature.ts";
import { engine } from "../shell/ipc.ts";
import { useWatch } from "../shell/use-watch.ts";
import { Button, IconButton, Segmented } from "../ui/button.tsx";
import { showDialog } from "../ui/dialog.tsx";
import { EmptyState } from "../ui/feedback.tsx";
import { TextField } from "../ui/fields.tsx";
import { Split, Toolbar } from "../ui/panes.tsx";
import { attempt, showError } from "../ui/toast.tsx";
import { runAction, startTaking, type Desk, type DeskAction, type Report } from "./actions.tsx";
import { DeskStatus, isStale, ModeBanner, ReportBanner } from "./desk-status.tsx";
import { PasteDialog, type Pasted } from "./dialogs.tsx";
import "./queues.css";

export const queueParams = topicParams.extend({
  filter: z.string().default(""),
  list: z.enum(DESK_LISTS).default("browse"),
});
type QueueParams = z.output<typeof queueParams>;

const NO_SELECTION: GridSelection = { keys: [] };
const MODES = [
  { value: "browse", label: "Browse", icon: Eye, title: "List the available messages. Leases nothing." },
  {
    value: "head",
    label: "Head",
    icon: ListStart,
    title: "List the first messages and who holds them. Leases nothing.",
  },
  { value: "take", label: "Take", icon: Hand, title: "Lease messages, as a consumer does." },
] as const;
const ACTIONS: readonly { action: DeskAction; label: string; icon: LucideIcon; lists: readonly DeskList[] }[] = [
  { action: "save", label: "Save…", icon: Save, lists: DESK_LISTS },
  { action: "ack", label: "Ack…", icon: Check, lists: DESK_LISTS },
  { action: "ack-and-stop", label: "Ack and stop…", icon: Square, lists: ["take"] },
  // What Browse lists is not leased, so there is nothing to return.
  { action: "cancel", label: "Return…", icon: Undo2, lists: ["head", "take"] },
  { action: "expire", label: "Expire…", icon: TimerOff, lists: DESK_LISTS },
  { action: "move", label: "Move or repair…", icon: Wrench, lists: DESK_LISTS },
];
const EMPTY_TEXTS: Record<DeskList, string> = {
  browse: "No message is available.",
  head: "The queue is empty.",
  take: "No message has been taken.",
};

export function QueueTab(props: TabProps<QueueParams>): ReactNode {
  const { tabId: deskId, connectionId, params } = props;
  const { value, failure } = useWatch("queue.open", {
    deskId,
    connectionId,
    topic: params.topic,
    messageType: params.messageType,
  });
  if (failure) return <EmptyState title="The queue cannot be opened">{failure.message}</EmptyState>;
  return value ? <OpenDesk {...props} state={value} /> : <EmptyState title="Waiting for the connection…" />;
}

function OpenDesk({
  tabId: deskId,
  connectionId,
  params,
  setParams,
  active,
  state,
}: TabProps<QueueParams> & { readonly state: DeskState }): ReactNode {
  const connection = useConnection(connectionId);
  const { topic, filter, list } = params;
  const [selection, setSelection] = useState({ ...NO_SELECTION, list });
  const [report, setReport] = useState<Report>();
  const [isSending, setSending] = useState(false);
  const [refreshes, setRefreshes] = useState(0);
  const [backlog, setBacklog] = useState("1");
  const { keys, focusKey } = selection.list === list ? selection : NO_SELECTION;
  const isConnected = connection.link.status === "connected";
  const isTaking = state.take.status === "taking" || state.take.status === "starting";
  const listing = list === "take" ? undefined : state[list];
  const desk: Desk = {
    deskId,
    connection,
    topic,
    messageType: params.messageType || connection.messageType,
    settings: state.settings,
    onSending: () => {
      setSending(true);
      setReport(undefined);
    },
  };

  useEffect(() => {
    if (!isConnected) return;
    engine.call("queue.readFacts", { deskId }).catch(showError);
    if (list === "browse") engine.call("queue.browse", { deskId, filter }).catch(showError);
    if (list === "head") engine.call("queue.listHead", { deskId }).catch(showError);
  }, [deskId, list, filter, refreshes, isConnected, connection.generation]);

  const refresh = (): void => setRefreshes((count) => count + 1);
  const act = async (action: DeskAction, choose: () => Promise<Choice>): Promise<void> => {
    const result = await attempt(async () => runAction(desk, action, await choose()));
    setSending(false);
    if (!result) return;
    setReport(result);
    refresh();
  };
  const actOnRows = (action: DeskAction, chosen?: readonly string[]): Promise<void> =>
    act(action, () =>
      engine.call("queue.choose", { deskId, list, keys: chosen && [...chosen], toSave: action === "save" }),
    );
  const paste = async (): Promise<void> => {
    const pasted = await showDialog<Pasted>((close) => <PasteDialog close={close} readOnly={connection.readOnly} />);
    if (pasted) await act(pasted.action, () => engine.call("queue.chooseBookmarks", { deskId, text: pasted.text }));
  };

  const blocked = whyNoWrites(connection) ?? (isSending ? "Waiting for the server." : undefined);
  const whyNot = (action: DeskAction, chosen?: readonly string[]): string | undefined => {
    if (chosen?.length === 0) return "Select messages first.";
    if (action === "save") return undefined;
    if (blocked) return blocked;
    if (state.isNoQueue) return "This is not a queue.";
    if (listing && (listing.status !== "complete" || isStale(listing, connection))) return "The list is not current.";
    if (listing?.lacksBookmarks && action !== "ack") return "This server's browse gives no bookmarks.";
    if (listing ? listing.count === 0 : state.take.heldKeys.length === 0)
      return listing ? "No message is listed." : "No message is held.";
    if (!listing && chosen && !chosen.some((key) => state.take.heldKeys.includes(key))) return "It is no longer held.";
    const isGone = list === "take" && state.settings?.semantics === "at-most-once";
    return isGone && (action === "cancel" || action === "expire")
      ? "An at-most-once queue has removed it already."
      : undefined;
  };
  const offered = ACTIONS.filter(({ lists }) => lists.includes(list)).map((entry) => ({
    ...entry,
    why: whyNot(entry.action, keys),
  }));
  const isBacklogValid = /^[1-9]\d{0,3}$/.test(backlog);

  useTabCommands(active, [
    { id: "queue.refresh", title: "Refresh the queue", shortcut: "F5", run: refresh },
    { id: "queue.paste", title: "Act on pasted bookmarks…", run: paste },
    ...offered.map(({ action, label, why }) => ({
      id: `queue.${action}`,
      title: `Selected messages: ${label}`,
      enabled: () => !why,
      run: () => actOnRows(action, keys),
    })),
  ]);

  const { tableId } = state[list];
  const select = (next: GridSelection): void => {
    setSelection({ ...next, list });
    if (list === "head" && next.focusKey)
      engine.call("queue.readHeadBody", { deskId, key: next.focusKey }).catch(showError);
  };

  return (
    <div className="fill queue-desk" data-list={list}>
      <Toolbar>
        <Segmented label="Mode" value={list} options={MODES} onChange={(next) => setParams({ list: next })} />
        {list === "head" || (list === "take" && isTaking) ? (
          <span className="grow muted truncate mono">{list === "take" && filter}</span>
        ) : (
          <FilterBox
            value={filter}
            historyKey={topic}
            onApply={(text) => (text === filter ? refresh() : setParams({ filter: text }))}
          />
        )}
        {listing && <IconButton icon={RefreshCw} label="Refresh" disabled={!isConnected} onClick={refresh} />}
        {!listing && !isTaking && (
          <>
            <TextField
              className="queue-backlog"
              label="Backlog"
              inputMode="numeric"
              aria-invalid={!isBacklogValid}
              value={backlog}
              onChange={setBacklog}
            />
            <Button
              variant="danger"
              icon={Play}
              disabled={Boolean(blocked) || !isBacklogValid}
              title={blocked}
              onClick={() => attempt(() => startTaking(desk, filter, Number(backlog)))}
            >
              Start taking…
            </Button>
          </>
        )}
        {!listing && isTaking && (
          <Button icon={Square} onClick={() => attempt(() => engine.call("queue.stopTaking", { deskId }))}>
            Stop taking
          </Button>
        )}
      </Toolbar>
      <ModeBanner list={list} state={state} connection={connection} showList={(next) => setParams({ list: next })} />
      <Toolbar>
        {offered.map(({ action, label, icon, why }) => (
          <Button key={action} icon={icon} disabled={Boolean(why)} title={why} onClick={() => actOnRows(action, keys)}>
            {label}
          </Button>
        ))}
        <span className="grow muted">{isSending && "Waiting for the server…"}</span>
        <Button
          variant="quiet"
          icon={CheckCheck}
          disabled={Boolean(whyNot("ack"))}
          title={whyNot("ack")}
          onClick={() => actOnRows("ack")}
        >
          Ack all…
        </Button>
        <Button variant="quiet" icon={ClipboardPaste} disabled={!isConnected || isSending} onClick={paste}>
          Paste bookmarks…
        </Button>
      </Toolbar>
      {report && <ReportBanner report={report} onDismiss={() => setReport(undefined)} />}
      {listing?.failure ? (
        <EmptyState
          title={list === "head" ? "The head cannot be listed" : "The queue cannot be browsed"}
          actions={<Button onClick={refresh}>Try again</Button>}
        >
          {listing.failure.message}
        </EmptyState>
      ) : (
        <Split id="queue.inspector" orientation="horizontal" secondPercent={30}>
          <Grid
            key={tableId}
            tableId={tableId}
            label="Messages"
            layoutKey={`queue:${connection.profile.id}:${topic}:${list}`}
            emptyText={listing && listing.status !== "complete" ? "Loading…" : EMPTY_TEXTS[list]}
            onSelectionChange={select}
            rowMenu={(target) =>
              offered.map(({ action, label }) => ({
                label,
                disabled: Boolean(whyNot(action, target.keys)),
                run: () => void actOnRows(action, target.keys),
              }))
            }
          />
          <Inspector tableId={tableId} rowKey={focusKey} />
        </Split>
      )}
      <DeskStatus list={list} state={state} connection={connection} />
    </div>
  );
}
