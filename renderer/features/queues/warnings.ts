import type { Choice, MoveCheck, QueueAction, TakeState } from "../../../shared/contract/queues.ts";
import { returnCanExpire, survivesTake } from "../../../shared/amps/queue-limits.ts";
import { plural } from "../../../shared/base/format.ts";
import type { QueueSettings } from "../../../shared/amps/statistics.ts";
import { formatDuration } from "../../../shared/base/time.ts";

/** A consequence, in a whole sentence. `grave` ones can lose a message that the operator did not choose. */
export interface Warning {
  readonly text: string;
  readonly grave?: boolean;
}

const UNREAD_LIMIT = "MaxDeliveries or MaxCancels cannot be read, so a message that is given up may expire.";
const SAVED_ON_ARRIVAL = "Each delivery is saved to a file as it arrives, so that you can publish it again.";
const SAVED_FIRST = "A copy is saved first, and the action log names it.";

type Maybe = Warning | string | false | undefined;

function list(...warnings: Maybe[]): Warning[] {
  return warnings.flatMap((warning) => (typeof warning === "string" ? { text: warning } : warning || []));
}

function afterExpiry(settings: QueueSettings | undefined): string {
  if (!settings) return "it is discarded, unless the server republishes expired messages";
  return settings.deadLetterTopic
    ? `it goes to ${settings.deadLetterTopic}`
    : "it is discarded, as this queue has no dead-letter action";
}

function deliveryLimit(settings: QueueSettings | undefined): Maybe {
  const limit = settings?.maxDeliveries;
  if (!limit && settings?.hasUnreadLimit) return { grave: true, text: UNREAD_LIMIT };
  if (!limit) return undefined;
  const when =
    limit === 1
      ? "any message that you take and do not ack expires"
      : "a message on its last delivery expires unless you ack it";
  return {
    grave: true,
    text: `MaxDeliveries is ${limit}, and taking counts as a delivery: ${when}; ${afterExpiry(settings)}.`,
  };
}

/** One line of the settings that matter to an operator. */
export function settingsSummary(settings: QueueSettings | undefined): string {
  if (!settings) return "settings unknown";
  const { semantics = "semantics unknown", leasing, leasePeriodMs, maxDeliveries, maxCancels } = settings;
  if (semantics === "at-most-once") return semantics;
  const lease = leasePeriodMs ? `lease ${formatDuration(leasePeriodMs)}` : "no lease limit";
  return [
    semantics,
    leasing,
    lease,
    maxDeliveries && `MaxDeliveries ${maxDeliveries}`,
    maxCancels && `MaxCancels ${maxCancels}`,
  ]
    .filter(Boolean)
    .join(", ");
}

export function takeWarnings(settings: QueueSettings | undefined): Warning[] {
  const next = "Each ack frees backlog, so AMPS then sends the next message. “Ack and stop” prevents that.";
  if (settings?.semantics !== "at-least-once") {
    const known = settings?.semantics === "at-most-once";
    const opening = known
      ? "This queue is at-most-once:"
      : "This queue's semantics are unknown. If it is at-most-once,";
    return list(
      { grave: true, text: `${opening} taking a message removes it for good, and no consumer will get it.` },
      !known && "If it is at-least-once, taking hides a message from the consumers and counts towards MaxDeliveries.",
      SAVED_ON_ARRIVAL,
      next,
    );
  }
  const until = settings.leasePeriodMs
    ? `, or its lease of ${formatDuration(settings.leasePeriodMs)} runs out`
    : ". Leases here have no time limit";
  return list(
    deliveryLimit(settings),
    `A message that you take is hidden from the real consumers until you ack or return it, or close the tab${until}.`,
    !survivesTake(settings) && SAVED_ON_ARRIVAL,
    next,
  );
}

export function releaseWarnings({ unsaved }: TakeState, settings: QueueSettings | undefined): Warning[] {
  return list(
    deliveryLimit(settings) ?? {
      grave: true,
      text: `A message that is given up expires if it has reached a limit of the queue; ${afterExpiry(settings)}.`,
    },
    unsaved
      ? {
          grave: true,
          text: `${plural(unsaved, "delivery", "deliveries")} could not be saved, and Take holds on until that succeeds.`,
        }
      : "Each of them was saved as it arrived, and the action log names the file.",
  );
}

function copyWarning({ count, withoutBody, whyNoBody = "" }: Choice): Maybe {
  if (withoutBody === 0) return SAVED_FIRST;
  const others = withoutBody < count ? " The others are saved first." : "";
  const text = `No copy can be saved of ${plural(withoutBody, "message")}, whose body cannot be had. ${whyNoBody}${others}`;
  return { grave: true, text };
}

function holderWarning({ source, holders }: Choice, settings: QueueSettings | undefined): Maybe {
  if (source === "take") return undefined;
  const strict = settings?.leasing === "strict";
  if (holders.length === 0 && source !== "pasted") {
    return strict ? undefined : "A consumer may have leased it since this list was read, and may be working on it.";
  }
  const who = holders.length > 0 ? `Leased to ${holders.join(", ")}, which` : "If a consumer holds it, that consumer";
  if (!strict)
    return {
      grave: true,
      text: `${who} may still be working on it.${settings ? " Sublet leasing lets you settle it all the same." : ""}`,
    };
  const wait = settings.leasePeriodMs
    ? `wait up to ${formatDuration(settings.leasePeriodMs)} for the lease to end, or `
    : "";
  return {
    grave: true,
    text: `${who} may still be working on it. Leasing is strict, so expect a refusal while it is held: ${wait}disconnect the holder. “Free” on the Head list disconnects it and acks in one step.`,
  };
}

export function actionWarnings(
  action: QueueAction,
  choice: Choice,
  settings: QueueSettings | undefined,
  thenStop: boolean,
): Warning[] {
  const cancelLimit = settings
    ? settings.maxCancels && `MaxCancels is ${settings.maxCancels}: at that many returns`
    : "A return counts towards MaxCancels, if one is set: at that limit";
  const effects: Record<QueueAction, Maybe[]> = {
    ack: ["An acked message leaves the queue as if it had been processed. This cannot be undone."],
    expire: [`An expired message leaves the queue unprocessed; ${afterExpiry(settings)}.`],
    cancel: [
      "A returned message can be delivered again at once, also to you.",
      cancelLimit
        ? { grave: true, text: `${cancelLimit} a message expires instead; ${afterExpiry(settings)}.` }
        : undefined,
      (choice.source === "take" || settings?.hasUnreadLimit) && deliveryLimit(settings),
      choice.source !== "take" && settings?.maxDeliveries
        ? {
            grave: true,
            text: `MaxDeliveries is ${settings.maxDeliveries}: a message on its last delivery expires when it is returned.`,
          }
        : undefined,
    ],
  };
  const canDestroy = action !== "cancel" || returnCanExpire(settings);
  return list(
    ...effects[action],
    canDestroy && copyWarning(choice),
    holderWarning(choice, settings),
    ...backlogWarning(choice, settings, thenStop),
  );
}

function backlogWarning({ source }: Choice, settings: QueueSettings | undefined, thenStop: boolean): Maybe[] {
  if (source !== "take") return [];
  if (thenStop) {
    return [
      "Take then stops: no further message is delivered, and whatever else you hold is given up.",
      returnCanExpire(settings) && "What is given up may expire. It was saved as it arrived.",
    ];
  }
  const lossy = settings?.semantics !== "at-least-once";
  return [
    {
      grave: lossy,
      text: `This frees backlog, so AMPS sends you the next message${lossy ? ", which an at-most-once queue removes for good" : ""}.`,
    },
  ];
}

export function moveWarnings(
  choice: Choice,
  settings: QueueSettings | undefined,
  to: string,
  thenStop: boolean,
  { doubt, alreadyCopied }: MoveCheck = { alreadyCopied: 0 },
): Warning[] {
  return list(
    doubt && { grave: true, text: doubt },
    alreadyCopied > 0 &&
      `For ${plural(alreadyCopied, "message")} the copy is in ${to} already, so only the ack is sent.`,
    "The original is saved to a file, and the copy is published. The original is acked only once the copy is persisted.",
    `All readers of ${to}, or of its underlying topic if it is a queue, will see the copy.`,
    choice.source !== "take" && {
      grave: true,
      text: "You hold no lease on the original, so a consumer may get both it and the copy.",
    },
    choice.source !== "browse" && holderWarning(choice, settings),
    ...backlogWarning(choice, settings, thenStop),
  );
}

export function idFilterWarnings({ count }: Choice, settings: QueueSettings | undefined): Warning[] {
  return list(
    "This server's browse gives no bookmarks, so the messages can be named only by a filter on their ids.",
    {
      grave: true,
      text:
        settings?.leasing === "strict"
          ? "Any newer message with the same id goes too."
          : "Leased messages that match go too, as does any newer one with the same id.",
    },
    "The messages that can be browsed are saved first. A leased one cannot be read, so it gets no copy.",
    `A count other than ${plural(count, "message")} is flagged afterwards.`,
  );
}
