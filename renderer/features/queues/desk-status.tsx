import type { ReactNode } from "react";
import type { ConnectionInfo } from "../../../shared/contract/connections.ts";
import { countDone, type DeskList, type DeskState, type ListingState } from "../../../shared/contract/queues.ts";
import { formatCount, plural } from "../../../shared/base/format.ts";
import { formatTime } from "../../../shared/base/time.ts";
import { OutcomeBanner } from "../../writes/outcome.tsx";
import { desktop } from "../../platform/ipc.ts";
import { Button } from "../../ui/button.tsx";
import { showTabDialog } from "../../ui/dialog.tsx";
import { Banner, ToneIcon, type Tone, type Status } from "../../ui/feedback.tsx";
import type { ActionReport } from "./actions.tsx";
import { OutcomesDialog } from "./dialogs.tsx";
import { settingsSummary } from "./warnings.ts";

/** A list that is younger than this shows only its time of day. */
const DATED_AFTER_MS = 3_600_000;

interface DeskViewProps {
  readonly list: DeskList;
  readonly state: DeskState;
  readonly connection: ConnectionInfo;
}

export function isStale({ status, generation }: ListingState, connection: ConnectionInfo): boolean {
  return status === "complete" && (connection.link.status !== "connected" || connection.generation !== generation);
}

const MODE_NOTES: Readonly<Record<DeskList, string>> = {
  browse: "Browse leases nothing. Messages leased to others are not listed.",
  head: "Select a row to read a body that is not shown.",
  take: "Take competes with the real consumers. They do not get what is delivered here. Stopping or closing the tab gives up what you hold.",
};

/** Says what the chosen mode does to the queue, and what it cannot see. */
export function ModeNote({ list, state }: Omit<DeskViewProps, "connection">): ReactNode {
  const isIdleTake = list === "take" && state.take.status !== "taking";
  const text = isIdleTake
    ? "Take competes with the real consumers. Nothing is taken until you start."
    : MODE_NOTES[list];
  return (
    <span className="row queue-note" role="note" title={text}>
      <ToneIcon tone={list === "take" ? "warn" : "info"} />
      <span className={list === "take" ? "truncate tone-warn" : "truncate muted"}>{text}</span>
    </span>
  );
}

export function showSavedDeliveries(path: string): Promise<unknown> {
  return desktop.call("shell.showFile", { path });
}

/** Only what is out of the ordinary takes a line from the messages. */
export function ModeBanner(
  props: Omit<DeskViewProps, "connection"> & { readonly showList: (list: DeskList) => void },
): ReactNode {
  const { list, state, showList } = props;
  const { take, browse } = state;
  const isTaking = take.status === "taking";
  if (state.isNoQueue && !isTaking)
    return <Banner tone="warn">The server has no queue of this name and message type.</Banner>;
  if (list === "take") {
    const { journalPath: path, failure } = take;
    if (isTaking && take.unsaved)
      return (
        <Banner tone="danger">
          {plural(take.unsaved, "delivery", "deliveries")} could not be saved. {failure?.message} Take asks for no more,
          and keeps what it holds. Make room, or save the rows to another disk, and then stop.
        </Banner>
      );
    if (!failure) return null;
    const file = path && <Button onClick={() => showSavedDeliveries(path)}>Show saved deliveries</Button>;
    return (
      <Banner tone="danger" actions={file}>
        Take has ended, and does not start again by itself. {failure.message}
      </Banner>
    );
  }
  return (
    <>
      {isTaking && (
        <Banner tone="warn" actions={<Button onClick={() => showList("take")}>Show Take</Button>}>
          Take is still running, and holds {plural(take.heldKeys.length, "message")}.
        </Banner>
      )}
      {state[list].sampleNote && <Banner tone="warn">{state[list].sampleNote}</Banner>}
      {list === "browse" && browse.lacksBookmarks && (
        <Banner tone="info">
          This server's browse gives no bookmarks, so a message can be removed only by a filter on its id.
        </Banner>
      )}
    </>
  );
}

export function ReportBanner({
  report,
  onDismiss,
}: {
  readonly report: ActionReport;
  readonly onDismiss: () => void;
}): ReactNode {
  const { outcome, items, done, count, copyPath: path } = report;
  const confirmed = items.length > 0 ? countDone(items) : (outcome.count ?? 0);
  const text = `${done} ${confirmed < count ? `${formatCount(confirmed)} of ${plural(count, "message")}` : plural(confirmed, "message")}.`;
  const details = items.length > 1 && (
    <Button onClick={() => showTabDialog((close) => <OutcomesDialog items={items} close={close} />)}>
      Each message…
    </Button>
  );
  const actions = (
    <>
      {details}
      {path && <Button onClick={() => desktop.call("shell.showFile", { path })}>Show the copy</Button>}
    </>
  );
  return (
    <OutcomeBanner outcome={outcome} done={confirmed > 0 ? text : undefined} actions={actions} onDismiss={onDismiss} />
  );
}

const TAKE_STATES: Record<DeskState["take"]["status"], { tone: Tone; state: string }> = {
  idle: { tone: "neutral", state: "not taking" },
  starting: { tone: "warn", state: "starting" },
  taking: { tone: "warn", state: "taking" },
  stopped: { tone: "neutral", state: "stopped" },
  lost: { tone: "danger", state: "ended" },
};

function describeTake({ take, settings }: DeskState): Status {
  const facts = [
    `${formatCount(take.heldKeys.length)} held`,
    `${formatCount(take.delivered)} delivered`,
    take.status === "taking" && describeBacklog(take),
    settingsSummary(settings),
  ];
  return { ...TAKE_STATES[take.status], facts };
}

function describeBacklog({ onlyHolding, grantedBacklog }: DeskState["take"]): string {
  if (onlyHolding) return "no more will be delivered";
  return grantedBacklog === undefined ? "the server did not state the backlog" : `backlog granted ${grantedBacklog}`;
}

export function describeDesk({ list, state, connection }: DeskViewProps, zone: string): Status {
  if (list === "take") return describeTake(state);
  const { depth, inactive = 0, leased, settings } = state;
  const listing = state[list];
  const { asOfMs = 0 } = listing;
  const time = formatTime(asOfMs * 1000, zone, { precision: "seconds", date: Date.now() - asOfMs > DATED_AFTER_MS });
  const facts = [
    `${plural(listing.count, "message")} listed`,
    listing.capped && "capped: the queue holds more",
    depth !== undefined && `depth ${formatCount(depth)}`,
    inactive > 0 && `${formatCount(inactive)} more inactive`,
    leased !== undefined && `${formatCount(leased)} leased`,
    settingsSummary(settings),
  ];
  if (listing.status === "failed") return { tone: "danger", state: "failed" };
  if (listing.status !== "complete") return { tone: "neutral", state: "loading", busy: true, facts };
  if (isStale(listing, connection)) return { tone: "warn", state: `stale since ${time}`, facts };
  return { tone: listing.capped || listing.sampleNote ? "warn" : "ok", state: `snapshot as of ${time}`, facts };
}
