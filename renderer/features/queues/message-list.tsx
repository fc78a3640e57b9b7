import {
  Check,
  CheckCheck,
  ClipboardPaste,
  FolderOpen,
  Forward,
  Save,
  Square,
  TimerOff,
  Undo2,
  Unplug,
  Wrench,
  type LucideIcon,
} from "lucide-react";
import { useRef, useState, type ReactNode } from "react";
import { DESK_LISTS, type Choice, type DeskList, type DeskState } from "../../../shared/contract/queues.ts";
import { whyNoWrites } from "../../writes/confirm-write.tsx";
import type { ServerFilter } from "../../rows/filter/local-filter-bar.tsx";
import type { GridHandle, GridMenuItem, GridSelection } from "../../rows/grid/props.ts";
import { useTabCommands } from "../../platform/commands.ts";
import { engine } from "../../platform/ipc.ts";
import { useDocument } from "../../platform/windows.ts";
import type { Status } from "../../ui/feedback.tsx";
import type { MenuItem } from "../../ui/menu.tsx";
import { Toolbar, type Verb } from "../../ui/toolbar.tsx";
import { attempt, showError } from "../../ui/toast.tsx";
import { requests } from "../../platform/requests.ts";
import type { KeptArrangement } from "../../rows/kept-arrangement.ts";
import type { SavedAs } from "../../rows/saved-views/saved-views-button.tsx";
import { RowsPanel } from "../../rows/rows-panel.tsx";
import type { Desk, DeskAction, ActionReport } from "./actions.tsx";
import { isStale, ModeNote, showSavedDeliveries } from "./desk-status.tsx";

const ACTIONS: readonly { action: DeskAction; label: string; icon: LucideIcon; lists: readonly DeskList[] }[] = [
  { action: "save", label: "Save…", icon: Save, lists: DESK_LISTS },
  { action: "ack", label: "Ack…", icon: Check, lists: DESK_LISTS },
  { action: "ack-and-stop", label: "Ack and stop…", icon: Square, lists: ["take"] },
  // What Browse lists is not leased, so there is nothing to return.
  { action: "cancel", label: "Return…", icon: Undo2, lists: ["head", "take"] },
  { action: "free", label: "Free…", icon: Unplug, lists: ["head"] },
  { action: "expire", label: "Expire…", icon: TimerOff, lists: DESK_LISTS },
  { action: "move", label: "Move or repair…", icon: Wrench, lists: DESK_LISTS },
];
const EMPTY_TEXTS: Record<DeskList, string> = {
  browse: "No message is available.",
  head: "The queue is empty.",
  take: "No message has been taken.",
};
const FILTER_PENDING = "The local filter in the box is not in force. Correct it, or press Enter there.";

interface MessageListProps {
  readonly desk: Desk;
  readonly list: DeskList;
  readonly state: DeskState;
  readonly active: boolean;
  readonly isSending: boolean;
  /** What Browse was asked for. */
  readonly filter: string;
  /** The filter box holds other text than the list was read with. */
  readonly isFilterEdited: boolean;
  readonly act: (action: DeskAction, choose: () => Promise<Choice>) => Promise<ActionReport | undefined>;
  readonly paste: () => void;
  /** Shown between the buttons and the rows. */
  readonly outcome: ReactNode;
  readonly status: Status;
  readonly serverFilter?: ServerFilter;
  readonly kept: KeptArrangement;
  readonly savedAs: SavedAs;
}

/** One of the desk's lists, and the actions on its selection. */
export function MessageList(props: MessageListProps): ReactNode {
  const { desk, list, state, active, isSending, act, paste, outcome } = props;
  const { deskId, connection, topic } = desk;
  const { tableId, status } = state[list];
  const grid = useRef<GridHandle>(null);
  const shownIn = useDocument();
  const [{ keys }, setSelection] = useState<GridSelection>({ keys: [] });
  const [isFilterPending, setFilterPending] = useState(false);

  const run = async (action: DeskAction, chosen?: readonly string[]): Promise<void> => {
    const rows = { deskId, list, keys: chosen && [...chosen], toCopy: action === "save" };
    const report = await act(action, () => engine.call("queue.choose", rows));
    if (report?.outcome.status === "confirmed") grid.current?.select([]);
    // The button that was pressed was disabled for the wait, which took the keyboard from it.
    if (report && shownIn.activeElement === shownIn.body) grid.current?.focus();
  };
  const offersFor = (chosen: readonly string[]): ((typeof ACTIONS)[number] & GridMenuItem & { why?: string })[] =>
    ACTIONS.filter(({ lists }) => lists.includes(list)).map((entry) => {
      const why = whyNot(props, entry.action, chosen);
      return { ...entry, why, disabled: Boolean(why), run: () => void run(entry.action, chosen) };
    });
  const resend = async (key: string): Promise<void> => {
    const { choiceId } = await engine.call("queue.choose", { deskId, list, keys: [key], toCopy: true });
    const message = await engine.call("queue.firstMessage", { deskId, choiceId });
    requests.openDraft(connection.id, desk.messageType, { topic, ...message });
  };
  const select = (selection: GridSelection): void => {
    setSelection(selection);
    const key = selection.focusKey;
    if (list === "head" && key) engine.call("queue.readHeadBody", { deskId, key }).catch(showError);
  };

  const redrive = (chosen?: readonly string[]): Verb & GridMenuItem => {
    const { where, group } = props.kept.arrangement;
    // The server is asked again for a filter, since a long queue may not be listed whole.
    const isWhole = !chosen && !where && !group;
    const selection = isWhole ? { filter: props.filter } : { tableId, keys: chosen && [...chosen] };
    const draft = { kind: "redrive", topic, messageType: desk.messageType, selection, to: "" } as const;
    const hint = !chosen && isFilterPending ? FILTER_PENDING : undefined;
    return {
      label: chosen ? "Redrive…" : "Redrive all…",
      icon: Forward,
      hint,
      disabled: Boolean(hint),
      run: () => void attempt(() => requests.draftRepair(connection, draft)),
    };
  };
  // Only Browse lists nothing that is leased, which a redrive leaves alone.
  const redrives = (chosen: readonly string[]): ReturnType<typeof redrive>[] =>
    list === "browse" ? [redrive(chosen.length > 0 ? chosen : undefined)] : [];

  const offers = offersFor(keys);
  const whyNotAll = whyNot(props, "ack") ?? (isFilterPending ? FILTER_PENDING : undefined);
  useTabCommands(active, [
    ...offers.map((offer) => ({
      id: `queue.${offer.action}`,
      title: `Selected messages: ${offer.label}`,
      enabled: () => !offer.disabled,
      run: offer.run,
    })),
    ...redrives([]).map((verb) => ({ id: "repair.redrive", title: verb.label, run: verb.run })),
  ]);

  const verbs: Verb[] = [
    ...offers.map((offer) => ({ ...offer, hint: offer.why })),
    { label: "Ack all…", icon: CheckCheck, disabled: Boolean(whyNotAll), hint: whyNotAll, run: () => run("ack") },
    ...redrives(keys),
  ];
  const { journalPath } = state.take;
  const more = (): MenuItem[] => [
    { label: "Paste bookmarks…", icon: ClipboardPaste, disabled: isSending, run: paste },
    {
      label: "Show saved deliveries",
      icon: FolderOpen,
      disabled: !journalPath,
      run: () => journalPath && showSavedDeliveries(journalPath),
    },
  ];
  return (
    <>
      <Toolbar verbs={list === "take" && status === "idle" ? [] : verbs} more={more}>
        {isSending ? (
          <span className="queue-note muted truncate">Waiting for the server…</span>
        ) : (
          <ModeNote list={list} state={state} />
        )}
      </Toolbar>
      {outcome}
      <RowsPanel
        rows={{
          ref: grid,
          tableId,
          label: "Messages",
          layoutKey: `queue:${connection.profile.id}:${topic}:${list}`,
          emptyText: list === "take" || status === "complete" ? EMPTY_TEXTS[list] : "Loading…",
          rowMenu: (target) => [
            ...offersFor(target.keys),
            ...redrives(target.keys),
            {
              label: "Edit and resend a copy…",
              disabled: connection.readOnly,
              run: () => void attempt(() => resend(target.key)),
            },
          ],
        }}
        detail={{ splitId: "queue.inspector" }}
        status={props.status}
        kept={props.kept}
        savedAs={props.savedAs}
        serverFilter={props.serverFilter}
        onFilterPending={setFilterPending}
        minHeightPx={110}
        onSelectionChange={select}
      />
    </>
  );
}

/** Without `chosen`, the action is on the whole list. */
function whyNot(
  { desk, list, state, isSending, isFilterEdited }: MessageListProps,
  action: DeskAction,
  chosen?: readonly string[],
): string | undefined {
  if (chosen?.length === 0) return "Select messages first.";
  if (isSending) return "Waiting for the server.";
  if (action === "save") return undefined;
  const blocked = whyNoWrites(desk.connection);
  if (blocked) return blocked;
  if (state.isNoQueue) return "This is not a queue.";

  if (action === "free" && state.settings?.leasing === "sublet")
    return "Leasing is sublet, so Ack needs no disconnect.";

  if (list === "take") {
    const held = new Set(state.take.heldKeys);
    if (!(chosen ?? state.take.heldKeys).some((key) => held.has(key)))
      return "Only a message that is held can be acted on.";
    const needsLease = action === "cancel" || action === "expire";
    return needsLease && state.settings?.semantics === "at-most-once"
      ? "An at-most-once queue has removed it already."
      : undefined;
  }
  const listing = state[list];
  if (listing.status !== "complete" || isStale(listing, desk.connection)) return "The list is not current.";
  if (!chosen && isFilterEdited) return "The list is not for the filter in the box. Press Enter there first.";
  if (listing.count === 0) return "No message is listed.";
  return listing.lacksBookmarks && action !== "ack" ? "This server's browse gives no bookmarks." : undefined;
}
