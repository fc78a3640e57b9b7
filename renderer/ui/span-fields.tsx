import type { ReactNode } from "react";
import { messageOf } from "../../shared/base/errors.ts";
import { parseSpan, type OpenSpan, type TypedSpan } from "../../shared/base/span.ts";
import { MICROS_PER_MINUTE, nowMicros, type Micros, type TimeZone } from "../../shared/base/time.ts";
import { Select, TextField } from "./fields.tsx";
import "./span-fields.css";

/** Shortest first. Each value is a `from` as it would be typed. */
export const LOOK_BACKS = [
  { value: "-1h", label: "1 hour", hours: 1 },
  { value: "-6h", label: "6 hours", hours: 6 },
  { value: "-24h", label: "24 hours", hours: 24 },
  { value: "-7d", label: "7 days", hours: 168 },
  { value: "", label: "the whole log", hours: Infinity },
] as const;

const OTHER = { value: "other", label: "a span of your own" };

export function hoursSince(time: Micros): number {
  return (nowMicros() - time) / MICROS_PER_MINUTE / 60;
}

/** The shortest usual span that takes in this time and the half hour that led up to it. */
export function spanCovering(time: Micros = nowMicros()): TypedSpan {
  return { from: LOOK_BACKS.find(({ hours }) => hours >= hoursSince(time) + 0.5)!.value, to: "" };
}

/** The span as it is at this moment, or why it is none. */
export function readSpan(
  typed: TypedSpan,
  zone: TimeZone,
): { span: OpenSpan; error?: undefined } | { span?: undefined; error: string } {
  try {
    return { span: parseSpan(typed, zone) };
  } catch (error) {
    return { error: messageOf(error) };
  }
}

interface SpanFieldsProps {
  readonly value: TypedSpan;
  readonly onChange: (span: TypedSpan) => void;
}

/** How much of a transaction log to read: one of the usual lengths, or two times as people type them. */
export function SpanFields({ value: { from, to }, onChange }: SpanFieldsProps): ReactNode {
  const isUsual = to === "" && LOOK_BACKS.some(({ value }) => value === from);
  return (
    <>
      <Select<string>
        label="Look back over"
        options={isUsual ? LOOK_BACKS : [...LOOK_BACKS, OTHER]}
        value={isUsual ? from : OTHER.value}
        onChange={(chosen) => onChange({ from: chosen, to: "" })}
      />
      <TextField
        mono
        label="From"
        placeholder="the start"
        value={from}
        onChange={(text) => onChange({ from: text, to })}
      />
      <TextField mono label="To" placeholder="now" value={to} onChange={(text) => onChange({ from, to: text })} />
    </>
  );
}
