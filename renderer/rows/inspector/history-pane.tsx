import { useEffect, useId, useMemo, useRef, type KeyboardEvent, type ReactNode } from "react";
import type { InspectorChoice, InspectorState } from "../../../shared/contract/inspector.ts";
import { plural } from "../../../shared/base/format.ts";
import { formatTime } from "../../../shared/base/time.ts";
import { useTimeZone } from "../../platform/settings.ts";
import { Select } from "../../ui/fields.tsx";
import { Chart } from "../../ui/chart.tsx";
import { DiffTable } from "./diff-view.tsx";

interface HistoryPaneProps {
  readonly state: InspectorState;
  readonly choice: InspectorChoice;
  readonly choose: (patch: Partial<InspectorChoice>) => void;
}

export function HistoryPane({ state, choice, choose }: HistoryPaneProps): ReactNode {
  const { history = [], chart, shown, versionsDropped } = state;
  const zone = useTimeZone();
  const id = useId();
  const list = useRef<HTMLDivElement>(null);
  const name = chart?.fields.find((field) => field.id === chart.fieldId)?.name ?? "";
  const series = useMemo(() => [{ name, values: chart?.values ?? [] }], [name, chart]);
  const index = history.findIndex(({ version }) => version === shown?.version);

  useEffect(() => {
    list.current?.querySelector(`[data-version="${choice.version}"]`)?.scrollIntoView({ block: "nearest" });
  }, [choice.version]);

  const onKeyDown = (event: KeyboardEvent): void => {
    const moves: Partial<Record<string, number>> = {
      ArrowDown: index + 1,
      ArrowUp: index - 1,
      Home: -1,
      End: history.length,
    };
    const next = moves[event.key];
    if (next === undefined) return;
    event.preventDefault();
    choose({ version: history[Math.min(next, history.length - 1)]?.version });
  };

  if (!chart) return null;
  return (
    <>
      {chart.fieldId && (
        <>
          <div className="inspector-bar">
            <span aria-hidden>Chart</span>
            <Select
              label="Charted field"
              hideLabel
              className="grow"
              value={chart.fieldId}
              options={chart.fields.map((field) => ({ value: field.id, label: field.name }))}
              onChange={(chartFieldId) => choose({ chartFieldId })}
            />
          </div>
          <Chart label={`${name} over time`} times={chart.times} series={series} height={110} stepped />
        </>
      )}
      <div
        ref={list}
        className="history-list"
        role="listbox"
        aria-label="Versions"
        aria-activedescendant={index < 0 ? undefined : `${id}-${shown?.version}`}
        tabIndex={0}
        onKeyDown={onKeyDown}
      >
        {history.map(({ version, micros, summary }) => (
          <div
            key={version}
            id={`${id}-${version}`}
            role="option"
            aria-selected={version === shown?.version}
            data-version={version}
            title={`${formatTime(micros, zone)}\n${summary}`}
            onPointerDown={() => choose({ version })}
          >
            <time>{formatTime(micros, zone, { date: false, precision: "millis" })}</time>
            <span className="truncate">{summary}</span>
          </div>
        ))}
      </div>
      {versionsDropped > 0 && (
        <p className="inspector-note muted">{plural(versionsDropped, "older version")} not kept.</p>
      )}
      <div className="history-diff" role="group" aria-label="Changes in this version" tabIndex={0}>
        {shown?.diff ? (
          <DiffTable diff={shown.diff} />
        ) : (
          <p className="inspector-note muted">
            {history.length > 1
              ? "There is no earlier value to compare with."
              : "Changes are recorded while the row is selected."}
          </p>
        )}
      </div>
    </>
  );
}
