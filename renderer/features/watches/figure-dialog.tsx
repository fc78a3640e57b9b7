import { useState, type ReactNode } from "react";
import { FIGURES, figureTitle, type Figure, type Unit } from "../../../shared/amps/figures.ts";
import { useConnections } from "../../platform/connections.ts";
import { FigureChart } from "../../ui/figure-chart.tsx";
import { showDialog } from "../../ui/dialog.tsx";
import { Select, TextField } from "../../ui/fields.tsx";
import { FormDialog } from "../../ui/form-dialog.tsx";
import { parseLimit } from "../../ui/parse-limit.ts";
import { addWatch } from "./watches.ts";

const HISTORY_MS = 60 * 60_000;

/** How a limit is typed, and a sensible one when the figure is now near 0. */
const TYPED: Readonly<Record<Unit, { label: string; scale: number; least: number }>> = {
  count: { label: "Messages", scale: 1, least: 100 },
  "per second": { label: "Messages a second", scale: 1, least: 100 },
  seconds: { label: "Seconds", scale: 1, least: 30 },
  bytes: { label: "Megabytes", scale: 1024 * 1024, least: 1 },
  percent: { label: "Percent", scale: 1, least: 10 },
};

export function watchFigure(connectionId: string, figure: Figure, value: number): Promise<void> {
  return showDialog((close) => <FigureDialog {...{ connectionId, figure, value, close }} />);
}

function FigureDialog({
  connectionId,
  figure,
  value,
  close,
}: {
  connectionId: string;
  figure: Figure;
  value: number;
  close: () => void;
}): ReactNode {
  const profile = useConnections((all) => all[connectionId]?.profile);
  const { unit, falls } = FIGURES[figure.name];
  const { label, scale, least } = TYPED[unit];
  const [direction, setDirection] = useState<"above" | "below">(falls ? "below" : "above");
  const [text, setText] = useState(
    String(falls ? least : Math.max(least, Number(((2 * value) / scale).toPrecision(1)))),
  );
  const limit = parseLimit(text);
  const submit = async (): Promise<void> => {
    if (limit === undefined || !profile) return;
    await addWatch(profile.name, { kind: "figure", profileId: profile.id, figure, direction, limit: limit * scale });
    close();
  };
  return (
    <FormDialog
      title={figureTitle(figure)}
      server={profile}
      widthPx={560}
      onCancel={close}
      onSubmit={submit}
      submitLabel="Watch"
      isValid={limit !== undefined}
    >
      <FigureChart connectionId={connectionId} figure={figure} spanMs={HISTORY_MS} heightPx={150} />
      <div className="watch-fields">
        <Select
          label="Tell me when it is"
          options={["above", "below"] as const}
          value={direction}
          onChange={setDirection}
        />
        <TextField
          autoFocus
          label={label}
          inputMode="decimal"
          value={text}
          onChange={setText}
          error={limit === undefined ? "Type a number." : undefined}
        />
      </div>
    </FormDialog>
  );
}
