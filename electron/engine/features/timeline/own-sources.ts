import { plural } from "../../../../shared/base/format.ts";
import { nowMicros } from "../../../../shared/base/time.ts";
import type { TimelineEvent } from "../../../../shared/contract/timeline.ts";
import { QUALIFIER_WORDS, type LoggedAction } from "../../../../shared/contract/writes.ts";
import type { WatchHistory } from "../../base/watch-history.ts";
import type { ActionLog } from "../../formats/action-log.ts";
import { blanksAround, isWithin, type TimelineSource } from "./findings.ts";

export function watchesSource(history: WatchHistory): TimelineSource {
  return {
    id: "watches",
    kind: "watches",
    title: "Watches",
    async read(span) {
      const events = history.entries.map(({ sinceMs, state, title, detail }): TimelineEvent => ({
        timeUs: sinceMs * 1000,
        source: "watch",
        where: "",
        what: state,
        subject: title,
        detail,
        isTrouble: state === "raised" || state === "unchecked",
      }));
      return {
        events: events.filter(({ timeUs }) => isWithin(span, timeUs)),
        blanks: blanksAround(span, { fromUs: history.wholeSinceUs, toUs: nowMicros() }),
        beginning: "begins at {time}",
        beginsUs: history.wholeSinceUs,
        remarks: [],
      };
    },
  };
}

/** Every write from this data folder, to whichever server. */
export function actionsSource(log: ActionLog): TimelineSource {
  return {
    id: "actions",
    kind: "actions",
    title: "Action log",
    async read(span) {
      const { actions, damagedLines } = await log.read();
      const events = actions.map(eventOf);
      const beginsUs = events.at(0)?.timeUs;
      return {
        events: events.filter(({ timeUs }) => isWithin(span, timeUs)),
        blanks: blanksAround(span, { fromUs: beginsUs ?? Infinity, toUs: nowMicros() }),
        beginning: beginsUs === undefined ? "is empty" : "begins at {time}",
        beginsUs,
        remarks: damagedLines.length > 0 ? [`${plural(damagedLines.length, "line")} could not be read.`] : [],
      };
    },
  };
}

function eventOf({ time, server, kind, topic, target, user, count, reason, outcome }: LoggedAction): TimelineEvent {
  // An unknown outcome counts only what was confirmed.
  const isLeast = outcome.status === "unknown" && outcome.count !== undefined;
  const facts = [
    outcome.status,
    outcome.qualifier && QUALIFIER_WORDS[outcome.qualifier],
    (outcome.count ?? count) !== undefined && `count ${outcome.count ?? count}${isLeast ? " or more" : ""}`,
    `by ${user}`,
    reason && `for "${reason}"`,
  ];
  return {
    timeUs: Date.parse(time) * 1000,
    source: "action",
    where: server,
    what: kind,
    subject: target ?? topic,
    detail: `${facts.filter(Boolean).join(", ")}. ${outcome.detail ?? ""}`.trim(),
    isTrouble: outcome.status !== "confirmed",
  };
}
