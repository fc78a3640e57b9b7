import { z } from "zod";
import {
  describeTimes,
  EPOCH,
  formatRange,
  NOW,
  RECENT,
  timestampBookmark,
  toWireBookmark,
} from "../../../shared/amps/bookmark.ts";
import { arrangementSchema } from "../../../shared/contract/arrangement.ts";
import { REPLAY_RATE, STORE_NAME, type ReplayRequest } from "../../../shared/contract/replay.ts";
import { AmmeterError, messageOf } from "../../../shared/base/errors.ts";
import type { TimeZone } from "../../../shared/base/time.ts";
import { trimUnseen } from "../../../shared/base/typed-text.ts";
import { parseTime } from "../../../shared/base/typed-time.ts";

export const REPLAY_TAB = "replay";

const text = z.string().default("");

/** The form as it is typed. Each way to start keeps its own fields, so that switching loses nothing. */
export const replayParams = z.object({
  topic: text,
  messageType: text,
  filter: text,
  from: z.enum(["start", "now", "time", "bookmark", "range", "sow"]).default("start"),
  time: text,
  bookmark: text,
  rangeBegin: text,
  rangeEnd: text,
  rate: text,
  ifUnknown: z.enum(["now", "epoch", "fail"]).default("now"),
  isDurable: z.boolean().default(false),
  storeName: text,
  byHand: z.boolean().default(false),
  arrangement: arrangementSchema.optional(),
  /** Set by "replay from here". A restored tab ignores it. */
  startsAtOnce: z.boolean().default(false),
});
export type ReplayParams = z.output<typeof replayParams>;

type TextName = {
  [Name in keyof ReplayParams]-?: string extends ReplayParams[Name] ? Name : never;
}[keyof ReplayParams];

export interface ReadForm {
  /** The start as it goes on the wire, once its own fields are right. */
  readonly bookmark?: string;
  /** Present when every field is right. */
  readonly request?: ReplayRequest;
  readonly errors: Partial<Record<TextName, string>>;
  /** The instants that each field was read as. */
  readonly echoes: Partial<Record<TextName, string>>;
}

/** Times without an offset are in `zone`. */
export function readForm(params: ReplayParams, zone: TimeZone): ReadForm {
  const errors: ReadForm["errors"] = {};
  const field = (name: TextName, read: (typed: string) => string): string | undefined => {
    try {
      return read(trimUnseen(params[name]) || refuse("This is needed."));
    } catch (error) {
      errors[name] = messageOf(error);
      return undefined;
    }
  };
  const echoes: ReadForm["echoes"] = {};
  const startField = (name: TextName, read: (typed: string) => string): string | undefined => {
    const wire = field(name, read);
    echoes[name] = describeTimes(wire ?? "", zone).join(" and ") || undefined;
    return wire;
  };
  const time = (typed: string): string => timestampBookmark(parseTime(typed, zone) / 1000);
  const anyStart = (typed: string): string => {
    const wire = toWireBookmark(typed, zone);
    return wire === RECENT ? refuse("To resume, tick Durable and give the store's name.") : wire;
  };
  const range = (): string | undefined => {
    const begin = startField("rangeBegin", anyStart);
    // A time cannot name a message, so only an end that does is included.
    const until = (end: string): string =>
      toWireBookmark(formatRange({ begin: begin ?? EPOCH, end, includesBegin: true, includesEnd: end.includes("|") }));
    const last = startField("rangeEnd", anyStart);
    const whole = last && field("rangeEnd", () => until(last));
    return begin && whole;
  };
  const starts = {
    start: () => EPOCH,
    now: () => NOW,
    time: () => startField("time", time),
    sow: () => startField("time", time),
    bookmark: () => startField("bookmark", anyStart),
    range,
  };

  const bookmark = starts[params.from]();
  const topic = field("topic", (typed) => typed);
  const sowAsOf = params.from === "sow";
  const rate = sowAsOf || !params.rate.trim() ? undefined : field("rate", readRate);
  const name = sowAsOf || !params.isDurable ? undefined : field("storeName", readStoreName);
  if (!topic || !bookmark || Object.keys(errors).length > 0) return { bookmark, errors, echoes };
  const { messageType, filter, ifUnknown, byHand } = params;
  const request: ReplayRequest = {
    topic,
    messageType: messageType.trim(),
    filter,
    bookmark,
    sowAsOf,
    rate,
    ifUnknown: ifUnknown === "now" ? undefined : ifUnknown,
    durable: name === undefined ? undefined : { name, byHand },
  };
  return { bookmark, request, errors, echoes };
}

function readRate(typed: string): string {
  const rate = typed.replace(/\s|\/s$/g, "").replace("×", "X");
  return REPLAY_RATE.test(rate) ? rate : refuse("Such as 100, 500KB or 2X.");
}

function readStoreName(typed: string): string {
  return STORE_NAME.test(typed) ? typed : refuse("Letters, digits, dots and dashes.");
}

function refuse(message: string): never {
  throw new AmmeterError("bad-input", message);
}
