import { AmmeterError } from "./errors.ts";
import { formatTime, nowMicros, type Micros, type TimeZone } from "./time.ts";
import { parseTime } from "./typed-time.ts";

/** Unlike a `Span`, it may lack an end. Without `from` it has no beginning, and without `to` it runs until now. */
export interface OpenSpan {
  readonly from?: Micros;
  readonly to?: Micros;
}

/** A span as a person gives it, such as from `-6h` to `03:30`. An empty end is an open one. */
export interface TypedSpan {
  readonly from: string;
  readonly to: string;
}

export function parseSpan(typed: TypedSpan, zone: TimeZone = "UTC", now: Micros = nowMicros()): OpenSpan {
  const [from, to] = [typed.from, typed.to].map((text) => (text.trim() ? parseTime(text, zone, now) : undefined));
  if (from !== undefined && from > (to ?? now)) {
    const end = to === undefined ? "which is in the future" : `but ends before that, at ${formatTime(to, zone)}`;
    throw new AmmeterError("bad-time", `The span begins at ${formatTime(from, zone)}, ${end}.`);
  }
  return { from, to };
}

/** The text that `parseSpan` reads as this span, in any zone. */
export function typedSpan({ from, to }: OpenSpan, zone: TimeZone): TypedSpan {
  const text = (time: Micros | undefined): string => (time === undefined ? "" : formatTime(time, zone));
  return { from: text(from), to: text(to) };
}

/** For a span of a log: `from 2026-03-05 02:00:00 UTC to its end`. */
export function describeLogSpan({ from, to }: OpenSpan, zone: TimeZone = "UTC"): string {
  const at = (time: Micros): string => formatTime(time, zone, { precision: "seconds" });
  return `from ${from === undefined ? "its start" : at(from)} to ${to === undefined ? "its end" : at(to)}`;
}
