import type { ReactNode } from "react";
import type { ViewStatus } from "../../../shared/contract/views.ts";
import type { Failure } from "../../../shared/base/errors.ts";
import { formatCount, plural } from "../../../shared/base/format.ts";
import { useLimit } from "../../platform/settings.ts";
import { openTab } from "../../platform/workspace.ts";
import { Button } from "../../ui/button.tsx";
import { Banner } from "../../ui/feedback.tsx";
import { requests } from "../../platform/requests.ts";
import type { ViewControl } from "./use-view.ts";

const FIRST_PAGE_ROWS = 1000;

export function isFilterFailure({ code }: Failure): boolean {
  return code === "bad-filter" || code === "bad-regex";
}

interface NoticeProps {
  readonly view: ViewControl;
  readonly status: ViewStatus;
}

/** Says why the view is not simply live, with the server's own reason and a next step. */
export function ViewNotice({ view, status }: NoticeProps): ReactNode {
  const { phase, matches = 0 } = status;
  const maxRows = useLimit("maxViewRows");
  if (phase.name === "failed") return <FailureNotice view={view} status={status} failure={phase.failure} />;
  if (phase.name === "stale") {
    // While the whole connection is down, its own banner says so.
    if (view.connection.link.status !== "connected" && !phase.isCut) return null;
    const what = phase.isCut
      ? "The link was cut inside the query, so rows are missing."
      : "These rows may be out of date.";
    return <Banner tone="warn">{`${what} ${phase.failure.message} Ammeter will load them again.`}</Banner>;
  }
  if (phase.name === "asking") {
    const actions = (
      <>
        <Button variant="primary" onClick={() => view.change({ topN: FIRST_PAGE_ROWS, skipN: 0 })}>
          Page through them
        </Button>
        <Button onClick={view.allowLarge}>
          {phase.why === "limit" ? `Load the first ${formatCount(maxRows)}` : "Load them all"}
        </Button>
      </>
    );
    return (
      <Banner tone="warn" actions={actions}>
        {plural(matches, "record")} match,{" "}
        {phase.why === "limit"
          ? `and a view holds ${formatCount(maxRows)}.`
          : "and sending them all is work for a production server."}{" "}
        A narrower filter helps too.
      </Banner>
    );
  }
  return phase.name !== "waiting" && phase.name !== "loading" && <SafetyNotice view={view} status={status} />;
}

function SafetyNotice({ view, status: { heldBack, tail, noSowReason, phase } }: NoticeProps): ReactNode {
  const { connection, query } = view;
  if (heldBack === "queue") {
    const params = { topic: query.topic, messageType: query.messageType || connection.messageType };
    const desk = (
      <Button onClick={() => openTab({ kind: "queue", connectionId: connection.id, params })}>
        Open the queue desk
      </Button>
    );
    return (
      <Banner tone={phase.name === "stopped" ? "warn" : "info"} actions={desk}>
        {phase.name === "stopped"
          ? `${query.topic} has a queue behind it, so Ammeter unsubscribed at once. What it had leased has gone back.`
          : `${query.topic} has a queue behind it. Ammeter only looks: subscribing would take messages from its consumers.`}
      </Banner>
    );
  }
  if (tail) {
    if (noSowReason === undefined) return null;
    return (
      <Banner tone="info">{`${query.topic} has no SOW (the server says: ${noSowReason}), so these are its latest messages.`}</Banner>
    );
  }
  if (heldBack === undefined || query.mode !== "live") return null;
  const action =
    heldBack === "unknown" ? (
      <Button onClick={view.goLive}>Go live…</Button>
    ) : (
      <Button onClick={() => requests.editProfile(connection.profile)}>Edit profile</Button>
    );
  return (
    <Banner tone="info" actions={action}>
      This is a snapshot, because Ammeter cannot tell whether {query.topic} is a queue.{" "}
      {heldBack === "read-only" &&
        "On a read-only connection it takes an admin URL, or the profile's list of topics that are not queues."}
    </Banner>
  );
}

function FailureNotice({ view, status, failure }: NoticeProps & { readonly failure: Failure }): ReactNode {
  const { topic, mode } = view.query;
  const retry = <Button onClick={view.reload}>Try again</Button>;
  const explain = (text: string, actions?: ReactNode): ReactNode => (
    <Banner tone="danger" actions={actions}>
      {failure.message.replace(/\.?$/, ".")} {text}
    </Banner>
  );
  if (status.tail === "bookmark" && failure.reason !== undefined && !isFilterFailure(failure)) {
    const plain = status.heldBack === "unknown" && <Button onClick={view.goLive}>Subscribe plainly…</Button>;
    return explain("A tail that cannot take from a queue needs the topic to be in the transaction log.", plain);
  }
  if (failure.code === "invalid-topic" && mode !== "tail") {
    const tail = (
      <Button variant="primary" onClick={() => view.change({ mode: "tail" })}>
        Tail its latest messages
      </Button>
    );
    return explain(
      `${topic} is not a SOW topic of this message type, so it has no records to list. Check the name, or tail it.`,
      tail,
    );
  }
  if (failure.code === "not-entitled")
    return explain(`This user may not read ${topic}. Ask for access, or log on as another.`, retry);
  if (isFilterFailure(failure)) return explain("Mend the filter and press Enter.");
  return explain(
    failure.code === "query-cut"
      ? "The rows shown are only a part. A filter or paging would ask less of the server."
      : "",
    retry,
  );
}
