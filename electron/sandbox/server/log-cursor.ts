import { EPOCH, NOW, parseRange, timestampBookmarkMs } from "../../../shared/amps/bookmark.ts";
import { splitList } from "./frames.ts";
import { nowUs, Refusal, type ByteString, type Message } from "./message.ts";
import { durationMs, invalidOptions, type Query } from "./query.ts";
import type { TransactionLog } from "./transaction-log.ts";

const SKIPPED_PER_TURN = 500;
/** How much lateness a paced replay makes up for; timers are too coarse to make up for none. */
const CATCH_UP_MS = 20;
const UNIT_BYTES: Readonly<Record<string, number>> = { kb: 1024, mb: 1024 ** 2, gb: 1024 ** 3 };

/** The instant of a timestamp, bookmark or list. A list stands for its earliest member, or at an end its latest. */
export function pointUs(log: TransactionLog, text: string, notFound = "now", pick = Math.min): number {
  const known = splitList(text).flatMap((member) => {
    if (member === EPOCH) return 0;
    if (member === NOW) return nowUs();
    const ms = timestampBookmarkMs(member);
    // Between two microseconds, so that a message at that very time comes after it.
    if (ms !== undefined) return ms * 1000 - 0.5;
    if (!/^\d+\|\d+\|$/.test(member)) throw new Refusal("invalid bookmark");
    return log.find(member)?.timeUs ?? [];
  });
  if (known.length > 0) return pick(...known);
  if (notFound === "epoch") return 0;
  if (notFound === "fail") throw new Refusal("invalid bookmark");
  return notFound === "now" ? nowUs() : invalidOptions();
}

/** How long after the previous message this one is due. */
type Pace = (message: Message, previous: Message) => number;

function parsePace(options: Query["options"]): Pace | undefined {
  const rate = options.get("rate");
  if (rate === undefined) return undefined;
  const [, text, unit] = /^(\d*\.?\d+)(x|kb|mb|gb)?$/.exec(rate.toLowerCase()) ?? invalidOptions();
  const amount = Number(text) || invalidOptions();
  if (!unit) return () => 1000 / amount;
  if (unit !== "x") return (_, previous) => (previous.body.length * 1000) / (amount * UNIT_BYTES[unit]);
  const maxGapMs = options.has("rate_max_gap") ? durationMs(options.get("rate_max_gap")!) : Infinity;
  return (message, previous) => Math.min(maxGapMs, (message.timeUs - previous.timeUs) / 1000 / amount);
}

export interface ReplayReader {
  wants(message: Message): boolean;
  frameOf(message: Message): ByteString;
  /** The `completed` ack, or nothing if none was asked for. */
  completed(): ByteString;
  wake(): void;
}

/** A cursor on the transaction log. It is read at the client's pace, and goes on live once it has caught up. */
export class LogCursor {
  paused: boolean;
  /** The last message passed, wanted or not. */
  position?: Message;
  #afterUs: number;
  readonly #endUs: number;
  readonly #pace?: Pace;
  #remaining: number;
  #sent?: { readonly message: Message; readonly atMs: number };
  #timer?: NodeJS.Timeout;
  #completed = false;

  constructor(
    private readonly log: TransactionLog,
    { header, options }: Query,
    private readonly reader: ReplayReader,
  ) {
    const range = parseRange(header.bookmark!);
    const notFound = options.get("bookmark_not_found");
    const justBefore = (us: number): number => Math.ceil(us) - 1;
    const beginUs = pointUs(log, range?.begin ?? header.bookmark!, notFound);
    const endUs = range ? pointUs(log, range.end, notFound, Math.max) : Infinity;
    this.#afterUs = range?.includesBegin ? justBefore(beginUs) : beginUs;
    this.#endUs = range?.includesEnd ? endUs : justBefore(endUs);
    this.#pace = parsePace(options);
    this.#remaining = header.topN ?? Infinity;
    this.paused = options.has("pause");
  }

  get secondsBehind(): number {
    const next = this.log.after(this.#afterUs);
    return next && next.timeUs <= this.#endUs ? (this.log.messages.at(-1)!.timeUs - next.timeUs) / 1e6 : 0;
  }

  readonly next = (): ByteString | undefined => {
    if (this.paused || this.#timer) return undefined;
    for (let skipped = 0; skipped < SKIPPED_PER_TURN; skipped++) {
      const message = this.log.after(this.#afterUs);
      if (!message || message.timeUs > this.#endUs || this.#remaining === 0) return this.#complete();
      const wanted = this.reader.wants(message);
      if (wanted && !this.#isDue(message)) return undefined;
      this.#afterUs = message.timeUs;
      this.position = message;
      if (!wanted) continue;
      this.#remaining--;
      return this.reader.frameOf(message);
    }
    return "";
  };

  close(): void {
    clearTimeout(this.#timer);
  }

  #complete(): ByteString | undefined {
    const rangeIsOpen = this.#endUs !== Infinity && this.#endUs > nowUs() && this.#remaining > 0;
    if (this.#completed || rangeIsOpen) return undefined;
    this.#completed = true;
    return this.reader.completed();
  }

  #isDue(message: Message): boolean {
    if (!this.#pace) return true;
    const nowMs = performance.now();
    const dueMs = this.#sent ? this.#sent.atMs + this.#pace(message, this.#sent.message) : nowMs;
    if (dueMs <= nowMs) {
      this.#sent = { message, atMs: Math.max(dueMs, nowMs - CATCH_UP_MS) };
      return true;
    }
    const resume = (): void => {
      this.#timer = undefined;
      this.reader.wake();
    };
    this.#timer = setTimeout(resume, Math.min(dueMs - nowMs, 60_000));
    return false;
  }
}
