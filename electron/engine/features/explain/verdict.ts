import type { Reason, SubscriptionVerdict } from "../../../../shared/contract/explain.ts";
import { messageOf } from "../../../../shared/base/errors.ts";
import { parseAmpsTime } from "../../../../shared/base/time.ts";
import { formatFigure } from "../../../../shared/amps/figures.ts";
import {
  compileFilter,
  explain,
  unanswerableCalls,
  type Filter,
  type Subject,
} from "../../../../shared/filter/index.ts";
import { parseOptions } from "../../../../shared/amps/options.ts";
import type { ClientStatistics, SubscriptionStatistics } from "../../../../shared/amps/statistics.ts";
import { isSlow } from "../../server/admin/client-roster.ts";
import { runGuarded } from "../../base/pattern-guard.ts";

export interface RecordFacts {
  /** Absent if the SOW does not hold it. */
  readonly current?: Subject;
  /** Its logged versions, oldest first. */
  readonly history: readonly Subject[];
  /** A time, by the server's clock, at which it is known to have been deleted. */
  readonly deletedBy?: number;
}

type Judgement = Pick<SubscriptionVerdict, "outcome" | "reasons">;

/** Says whether one subscription should show the record, and if not, which clause or option is to blame. */
export function judge(
  record: RecordFacts,
  subscription: SubscriptionStatistics,
  client: ClientStatistics = {},
): SubscriptionVerdict {
  try {
    const filters = [
      { title: "filter", text: subscription.filter },
      { title: "entitlement filter", text: subscription.entitlementFilter },
    ].flatMap(({ title, text }) => (text?.trim() ? [{ title, filter: compileFilter(text) }] : []));
    // A filter may read who is asking.
    const facts = {
      clientName: client.name,
      user: client.user,
      connectionName: client.connectionName,
      remoteAddress: client.address,
    };
    const seenBy = (subject: Subject): Subject => ({ ...subject, facts: { ...subject.facts, ...facts } });
    const seen = { ...record, current: record.current && seenBy(record.current), history: record.history.map(seenBy) };
    const run = (): Judgement => judgeFilters(seen, filters, subscription, client);
    return { subscription, ...(filters.some(({ filter }) => filter.hasPatterns) ? runGuarded(run) : run()) };
  } catch (error) {
    return { subscription, ...cannotTell(`Ammeter cannot run this filter here: ${messageOf(error)}`) };
  }
}

function judgeFilters(
  { current, history, deletedBy }: RecordFacts,
  filters: readonly { title: string; filter: Filter }[],
  subscription: SubscriptionStatistics,
  client: ClientStatistics,
): Judgement {
  const passes = ({ tree, facts }: Subject): boolean => filters.every(({ filter }) => filter.matches(tree, facts));
  const unanswerable = ({ facts }: Subject): string[] =>
    filters.flatMap(({ filter }) => unanswerableCalls(filter, facts));
  if (current && !current.tree && filters.length > 0)
    return cannotTell("Ammeter cannot decode this record to test it.");
  if (current && unanswerable(current).length > 0) {
    return cannotTell(
      `The filter reads ${unanswerable(current).join(" and ")}, which the server did not tell Ammeter.`,
    );
  }
  if (current && filters.some(({ filter }) => !filter.deterministic)) {
    return cannotTell("The filter reads the clock or the like, so it may have given the server another answer.");
  }
  if (current && passes(current)) {
    const text =
      filters.length > 0
        ? `The record passes its ${filters.map(({ title }) => title).join(" and its ")}.`
        : "It has no filter, so it gets every record.";
    return { outcome: "shown", reasons: [{ tone: "ok", text }, ...delays(subscription, client)] };
  }

  const lastPassing = history.findLast((version) => unanswerable(version).length === 0 && passes(version));
  const reasons: Reason[] = current
    ? filters.flatMap(({ title, filter }) => blame(title, filter, current, lastPassing))
    : [{ tone: "danger", text: "The SOW does not hold this record." }];
  if (subscription.options === undefined) return { outcome: "missing", reasons };
  if (parseOptions(subscription.options).has("oof") && !subscription.bookmark) {
    const told: Reason = {
      tone: "info",
      text: "It passed earlier. The subscription has oof, so the client was told to remove the row.",
    };
    return { outcome: "missing", reasons: lastPassing ? [...reasons, told] : reasons };
  }
  if (!current && history.length === 0) {
    const text = "No earlier version was found either, so nothing shows that the client ever had it.";
    return { outcome: "missing", reasons: [...reasons, { tone: "info", text }] };
  }

  // A bookmark subscription can replay what was published before its client connected.
  const connected = subscription.bookmark ? undefined : parseAmpsTime(client.connectTime ?? "");
  const connectedAfter = (version: Subject | undefined): boolean =>
    connected !== undefined && connected > (version?.facts?.lastUpdated ?? Infinity);
  const firstFailing = (lastPassing && history[history.indexOf(lastPassing) + 1]) ?? current;
  if (connectedAfter(firstFailing)) {
    const text = "The client connected after the record had stopped passing, so this connection was never sent it.";
    return { outcome: "missing", reasons: [...reasons, { tone: "info", text }] };
  }

  // A version that is newer than the deletion means that the record came back.
  const staysDeleted =
    !current && deletedBy !== undefined && deletedBy >= (history.at(-1)?.facts?.lastUpdated ?? Infinity);
  if (staysDeleted && connected !== undefined && connected > deletedBy) {
    const text = "The client connected after the record was deleted, so this connection was never sent it.";
    return { outcome: "missing", reasons: [...reasons, { tone: "info", text }] };
  }

  const cause = subscription.bookmark ? "A bookmark subscription never gets oof" : "The subscription lacks oof";
  // The server keeps no time for a deletion, so a client that came after the last publish may have come after that too.
  if (lastPassing && (firstFailing || !connectedAfter(lastPassing))) {
    const text = `${cause}, and the record passed earlier. A client that received it then was never told that it left, and still shows the old values.`;
    return { outcome: "stale", reasons: [...reasons, { tone: "danger", text }] };
  }
  const text = `${cause}. If the record ever passed while it listened, the client was never told that it left, and still shows the old values.`;
  reasons.push({ tone: "warn", text });
  if (!current && connectedAfter(history.at(-1))) {
    reasons.push({
      tone: "info",
      text: "The client connected after the last publish, so it has the row only if it came before the deletion. The server keeps no time for that.",
    });
  }
  return { outcome: "may be stale", reasons };
}

function cannotTell(text: string): Judgement {
  return { outcome: "cannot tell", reasons: [{ tone: "warn", text }] };
}

function blame(title: string, filter: Filter, current: Subject, before: Subject | undefined): Reason[] {
  const clauses = explain(filter, current, before).map(({ text, fields }) => ({
    text,
    values: fields
      .map(
        (field) =>
          `${field.identifier} is ${field.after}${field.before && field.before !== field.after ? `, was ${field.before}` : ""}`,
      )
      .join("; "),
  }));
  return clauses.length > 0 ? [{ tone: "danger", text: `The record fails its ${title}.`, clauses }] : [];
}

/** Why a record that passes may still be late, absent or partial at the client. */
function delays({ options, bookmark, secondsBehind }: SubscriptionStatistics, client: ClientStatistics): Reason[] {
  const option = parseOptions(options);
  const conflation = option.get("conflation");
  return [
    isSlow(client) &&
      `The client is a slow consumer, with ${formatFigure(client.queuedBytes, "bytes")} unread, so it sees changes late.`,
    bookmark && secondsBehind && `It is replaying, ${formatFigure(secondsBehind, "seconds")} behind.`,
    conflation && conflation !== "none" && `It is conflated (${conflation}), so changes arrive that much later.`,
    option.has("top_n") && `It asks for only ${option.get("top_n")} rows, and this record may not be among them.`,
    option.has("select") && `Its select list ${option.get("select")} may leave fields out.`,
    option.has("projection") && "It is aggregated, so the client sees totals rather than this record.",
  ].flatMap((text): Reason[] => (typeof text === "string" && text ? [{ tone: "warn", text }] : []));
}
