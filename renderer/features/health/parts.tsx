import { Bell } from "lucide-react";
import { useId, type ReactNode } from "react";
import { FIGURES, figureTitle, formatFigure, type Figure } from "../../../shared/amps/figures.ts";
import { formatTime } from "../../../shared/base/time.ts";
import { useTimeZone } from "../../platform/settings.ts";
import { requests } from "../../platform/requests.ts";

interface CardProps {
  readonly title: string;
  /** Shown at the right of the title. */
  readonly aside?: ReactNode;
  readonly wide?: boolean;
  readonly children: ReactNode;
}

export function Card({ title, aside, wide, children }: CardProps): ReactNode {
  const id = useId();
  return (
    <section className="health-card" aria-labelledby={id} data-card={title} data-wide={wide}>
      <div className="health-card-header">
        <h2 id={id} className="grow truncate">
          {title}
        </h2>
        {aside}
      </div>
      {children}
    </section>
  );
}

/** Tells a list that is empty from one that the server did not give. */
export function whyEmpty(list: readonly unknown[] | undefined, what: string): string {
  return list ? `No ${what}.` : `The server did not report its ${what}.`;
}

interface FigureButtonProps {
  readonly connectionId: string;
  readonly figure: Figure;
  readonly value: number | undefined;
}

/** A figure that opens its history and offers a watch. */
export function FigureButton({ connectionId, figure, value }: FigureButtonProps): ReactNode {
  const text = formatFigure(value, FIGURES[figure.name].unit);
  if (value === undefined) return <span className="muted">{text}</span>;
  return (
    <button
      type="button"
      className="health-figure"
      title="Chart and watch this figure"
      aria-label={`${figureTitle(figure)}, ${text}. Chart and watch`}
      onClick={() => requests.watchFigure(connectionId, figure, value)}
    >
      <Bell aria-hidden />
      {text}
    </button>
  );
}

export function ClockTime({ ms }: { readonly ms: number }): ReactNode {
  return formatTime(Math.round(ms * 1000), useTimeZone(), { precision: "seconds", date: false });
}

export function MuteNote({ untilMs, note }: { readonly untilMs: number; readonly note: string }): ReactNode {
  const until = formatTime(untilMs * 1000, useTimeZone(), { precision: "seconds" });
  return <span className="muted">{`Muted until ${until}: ${note}`}</span>;
}

/** A row of headline figures. */
export function Figures({
  figures,
}: {
  readonly figures: readonly (readonly [name: string, value: string])[];
}): ReactNode {
  return (
    <dl className="health-figures">
      {figures.map(([name, value]) => (
        <div key={name}>
          <dt className="muted">{name}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}
