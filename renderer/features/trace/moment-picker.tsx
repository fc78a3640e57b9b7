import type { ReactNode } from "react";
import type { StreamInfo } from "../../../shared/contract/trace.ts";
import { formatTime } from "../../../shared/base/time.ts";
import { parseTime } from "../../../shared/base/typed-time.ts";
import { useTimeZone } from "../../platform/settings.ts";
import { TimeField } from "../../ui/time-field.tsx";

const SLIDER_STEPS = 1000;

interface MomentPickerProps {
  readonly stream: StreamInfo;
  /** Absent at the end of the stream. */
  readonly momentUs: number | undefined;
  readonly onChange: (momentUs: number | undefined) => void;
}

/** A slider to find a moment, and a field to name one to the microsecond. */
export function MomentPicker({ stream: { startUs, endUs }, momentUs, onChange }: MomentPickerProps): ReactNode {
  const zone = useTimeZone();
  const stepUs = Math.max(1, endUs - startUs) / SLIDER_STEPS;
  const text = formatTime(momentUs ?? endUs, zone);
  const slide = (step: number): void => onChange(step < SLIDER_STEPS ? Math.round(startUs + step * stepUs) : undefined);
  // A trace may be days old, so `09:30` and `-15m` count back from its end. The field then shows the whole time.
  const apply = (typed: string): void => onChange(parseTime(typed, zone, endUs));
  return (
    <>
      <input
        className="trace-slider"
        type="range"
        aria-label="Moment in the trace"
        aria-valuetext={text}
        max={SLIDER_STEPS}
        value={momentUs === undefined ? SLIDER_STEPS : Math.round((momentUs - startUs) / stepUs)}
        onChange={(event) => slide(event.target.valueAsNumber)}
      />
      <TimeField className="trace-moment" label="Time" hideLabel value={text} onApply={apply} />
    </>
  );
}
