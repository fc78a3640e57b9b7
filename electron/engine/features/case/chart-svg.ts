import { formatFigure } from "../../../../shared/amps/figures.ts";
import { formatTime, type Micros } from "../../../../shared/base/time.ts";
import type { PinnedChart } from "../../../../shared/contract/case.ts";
import { html, type Markup } from "./html.ts";

const [WIDTH, HEIGHT] = [900, 170];
const PLOT = { left: 80, right: WIDTH - 10, top: 10, bottom: HEIGHT - 24 };
/** Lines differ by dash as well as colour, so that they print. */
const LOOKS = [
  { colour: "#0b57c2", dash: "none" },
  { colour: "#a34d00", dash: "6 3" },
  { colour: "#136c34", dash: "2 3" },
  { colour: "#7a35b8", dash: "8 3 2 3" },
];

/** A chart that needs no script, with its key. */
export function chartSvg({ title, unit, span, blanks, curves }: PinnedChart): Markup {
  const peaks = curves.map(({ points }) => points.reduce((most, [, value]) => Math.max(most, value ?? 0), 0));
  const top = Math.max(...peaks, 0) || 1;
  const x = (timeUs: Micros): number =>
    round(PLOT.left + ((PLOT.right - PLOT.left) * (timeUs - span.fromUs)) / (span.toUs - span.fromUs || 1));
  const y = (value: number): number => round(PLOT.bottom - ((PLOT.bottom - PLOT.top) * value) / top);
  const stroke = (path: string, index: number): Markup => {
    const { colour, dash } = LOOKS[index % LOOKS.length];
    return html`<path
      d="${path}"
      fill="none"
      stroke="${colour}"
      stroke-dasharray="${dash}"
      stroke-width="1.5"
      stroke-linecap="round"
    />`;
  };
  const lines = curves.map(({ points }, index) => {
    const steps = points.map(([timeUs, value], place) => {
      if (value === null) return "";
      const isStart = place === 0 || points[place - 1][1] === null;
      return isStart ? `M${x(timeUs)} ${y(value)}h0` : `L${x(timeUs)} ${y(value)}`;
    });
    return stroke(steps.join(""), index);
  });
  const shaded = blanks.map(
    ({ fromUs, toUs }) =>
      html`<rect
        x="${x(fromUs)}"
        y="${PLOT.top}"
        width="${round(x(toUs) - x(fromUs))}"
        height="${PLOT.bottom - PLOT.top}"
        fill="#e4e7eb"
      />`,
  );
  const levels = [0, top / 2, top].map(
    (value) =>
      html`<path d="M${PLOT.left} ${y(value)}H${PLOT.right}" stroke="#d9dde3" /><text
          x="${PLOT.left - 6}"
          y="${y(value) + 4}"
          text-anchor="end"
          >${formatFigure(value, unit)}</text
        >`,
  );
  const times = ["start", "middle", "end"].map((anchor, half) => {
    const timeUs = span.fromUs + ((span.toUs - span.fromUs) * half) / 2;
    return html`<text x="${x(timeUs)}" y="${HEIGHT - 6}" text-anchor="${anchor}"
      >${formatTime(timeUs, "UTC", { precision: "seconds" })}</text
    >`;
  });
  const keys = curves.map(
    ({ name }, index) =>
      html`<li>
        <svg width="24" height="6" aria-hidden="true">${stroke("M0 3H24", index)}</svg> ${name}: at most
        ${formatFigure(peaks[index], unit)}
      </li>`,
  );
  return html`<svg class="chart" viewBox="0 0 ${WIDTH} ${HEIGHT}" role="img" aria-label="${title}">
      ${shaded}${levels}${times}${lines}
    </svg>
    <ul class="key">
      ${keys}${blanks.length > 0 && html`<li>Grey: no sample</li>`}
    </ul>`;
}

function round(value: number): number {
  return Math.round(value * 10) / 10;
}
