import { ArrowDown, ArrowUp, PinOff } from "lucide-react";
import { useMemo, useState, type ReactNode } from "react";
import { formatBytes } from "../../../shared/base/bytes.ts";
import { plural } from "../../../shared/base/format.ts";
import type { Exhibit, PinnedChart } from "../../../shared/contract/case.ts";
import { engine } from "../../platform/ipc.ts";
import { IconButton } from "../../ui/button.tsx";
import { Chart } from "../../ui/chart.tsx";
import { confirm } from "../../ui/confirm.tsx";
import { plotted } from "../../ui/figure-chart.tsx";
import { LinkButton } from "../../ui/link-button.tsx";
import { SmallTable } from "../../ui/small-table.tsx";
import { attempt } from "../../ui/toast.tsx";
import { KeptText } from "./kept-text.tsx";

const ROWS_AT_FIRST = 10;

interface ExhibitCardProps {
  readonly exhibit: Exhibit;
  /** As it was typed. */
  readonly note: string;
  readonly place: number;
  readonly isLast: boolean;
}

/** One pin, as the report will show it. */
export function ExhibitCard({ exhibit, note, place, isLast }: ExhibitCardProps): ReactNode {
  const { id: pinId, origin, table, chart, file } = exhibit;
  const title = `${place + 1}. ${exhibit.title}`;
  const move = (by: number) => () => attempt(() => engine.call("case.movePin", { pinId, by }));
  const remove = async (): Promise<void> => {
    const question = { title: `Remove ${title}?`, body: "What it copied may no longer be on the server." };
    if (await confirm({ ...question, confirmLabel: "Remove the pin", destructive: true })) {
      await engine.call("case.removePin", { pinId });
    }
  };
  return (
    <section className="case-exhibit" aria-label={title}>
      <div className="pane-header">
        <h2 className="truncate">{title}</h2>
        <span className="muted grow truncate" title={`It is ${file.opensWith}.`}>
          {file.path}, {formatBytes(file.bytes)}
        </span>
        <IconButton icon={ArrowUp} label="Move up" disabled={place === 0} onClick={move(-1)} />
        <IconButton icon={ArrowDown} label="Move down" disabled={isLast} onClick={move(1)} />
        <IconButton icon={PinOff} label="Remove…" onClick={() => attempt(remove)} />
      </div>
      <div className="case-exhibit-body">
        <KeptText
          label="Note"
          hideLabel
          placeholder="What this shows"
          rows={1}
          stored={note}
          store={(typed) => engine.call("case.setNote", { pinId, note: typed })}
        />
        <AsSaved typed={note} saved={exhibit.note} />
        {origin.length > 0 && <p className="muted">{origin.join(" ")}</p>}
        {chart && <ExhibitChart chart={chart} />}
        {table && <ExhibitTable label={title} {...table} />}
      </div>
    </section>
  );
}

/** Shows the operator's own words again where masking has changed them. */
export function AsSaved({ typed, saved }: { readonly typed: string; readonly saved: string }): ReactNode {
  return typed !== saved && <p className="muted case-as-saved">Saved as: {saved}</p>;
}

function ExhibitChart({ chart: { title, unit, span, blanks, curves } }: { readonly chart: PinnedChart }): ReactNode {
  const data = useMemo(() => plotted(curves, unit), [curves, unit]);
  return <Chart label={title} height={120} fromZero {...{ span, blanks }} {...data} />;
}

function ExhibitTable({ label, columns, rows }: NonNullable<Exhibit["table"]> & { readonly label: string }): ReactNode {
  const [showsAll, setShowsAll] = useState(false);
  const maxRows = showsAll ? rows.length : ROWS_AT_FIRST;
  return (
    <>
      <div className="case-table mono" role="group" aria-label={`The rows of ${label}`} tabIndex={0}>
        <SmallTable<readonly string[]>
          {...{ rows, maxRows }}
          columns={columns.map((heading, place) => ({ heading, cell: (row) => row[place].replaceAll("\x01", "␁") }))}
        />
      </div>
      {rows.length > maxRows && (
        <LinkButton onClick={() => setShowsAll(true)}>Show all {plural(rows.length, "row")}</LinkButton>
      )}
    </>
  );
}
