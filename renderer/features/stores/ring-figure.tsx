import type { ReactNode } from "react";
import { formatCompact, formatCount } from "../../../shared/base/format.ts";
import type { RingReport } from "../../../shared/amps/store-report.ts";

const RADIUS = 62;
/** A few entries in a large ring would be too thin to see, so each span gets at least this share of the circle. */
const LEAST_SPAN_SHARE = 1 / 200;
const GAP_SHARE = 1 / 500;

function pointAt(share: number): string {
  const angle = share * 2 * Math.PI;
  return `${(RADIUS * Math.sin(angle)).toFixed(2)} ${(-RADIUS * Math.cos(angle)).toFixed(2)}`;
}

/** The held entries, clockwise from the oldest at the top. Active ones are longer marks, not only another colour. */
export function RingFigure({ ring }: { readonly ring: RingReport }): ReactNode {
  const { held, capacity, active, activeBySpan } = ring;
  const spanShare = Math.max(held / capacity / Math.max(1, activeBySpan.length), LEAST_SPAN_SHARE);
  const label = `Ring of ${formatCount(capacity)} entries: ${formatCount(held)} held, ${formatCount(active)} of them active`;
  return (
    <figure className="store-ring">
      <svg viewBox="-80 -90 160 170" role="img" aria-label={label}>
        <circle r={RADIUS} className="store-ring-free" />
        {activeBySpan.map((activeCount, span) => (
          <path
            key={span}
            className={activeCount > 0 ? "store-ring-active" : "store-ring-discarded"}
            d={`M ${pointAt(span * spanShare)} A ${RADIUS} ${RADIUS} 0 0 1 ${pointAt((span + 1) * spanShare - GAP_SHARE)}`}
          />
        ))}
        {active > 0 && <path className="store-ring-pin" d="M 1.5 -77 l -6 -10 h 12 z" />}
        <text className="store-ring-count" y="1">
          {held < 100_000 ? formatCount(held) : formatCompact(held)}
        </text>
        <text y="17">held of {capacity < 100_000 ? formatCount(capacity) : formatCompact(capacity)}</text>
      </svg>
      <figcaption>
        <span data-mark="active">active</span>
        <span data-mark="discarded">discarded</span>
        <span data-mark="free">free</span>
      </figcaption>
    </figure>
  );
}
