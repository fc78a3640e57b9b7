import { useState, type ReactNode } from "react";
import { messageOf } from "../../../shared/base/errors.ts";
import { formatCount, plural } from "../../../shared/base/format.ts";
import {
  MAX_DISTINCT_VALUES,
  type Cell,
  type DistinctValues,
  type GridColumn,
} from "../../../shared/contract/table.ts";
import { andFilters, filterOnValue } from "../../../shared/filter/index.ts";
import { useTimeZone } from "../../platform/settings.ts";
import { Button, Segmented } from "../../ui/button.tsx";
import { showTabDialog } from "../../ui/dialog.tsx";
import { Banner } from "../../ui/feedback.tsx";
import { Checkbox, TextField } from "../../ui/fields.tsx";
import { FormDialog } from "../../ui/form-dialog.tsx";
import { withVisibleControls } from "../grid/cell-text.ts";
import { columnTitle } from "../grid/column-title.ts";
import { anyOf, rangeClause, splitFilter, type Range } from "./column-clause.ts";
import { valueOf } from "./filter-menu.ts";
import { useListedValues } from "./use-listed-values.ts";

interface ColumnFilter {
  readonly tableId: string;
  readonly column: GridColumn;
  /** How a filter names the column. */
  readonly subject: string;
  readonly messageType: string;
  readonly where: string;
}

/** One line of the list. Values that no filter tells apart, as null and absent, share one. */
interface Choice {
  /** Undefined where no filter can name the value. */
  readonly clause?: string;
  readonly label: string;
  readonly count: number;
  readonly isTicked: boolean;
}

/** Resolves to the new local filter, in which only this column's part has changed. */
export function askForColumnFilter(props: ColumnFilter): Promise<string | undefined> {
  return showTabDialog<string>((close) => <ColumnFilterDialog {...props} close={close} />);
}

function ColumnFilterDialog(props: ColumnFilter & { readonly close: (where?: string) => void }): ReactNode {
  const { tableId, column, subject, where, close } = props;
  const zone = useTimeZone();
  const { own, others } = splitFilter(where, subject);
  const isRowTime = column.id === "row:time";
  const [mode, setMode] = useState<"values" | "range">(isRowTime ? "range" : "values");
  const [containing, setContaining] = useState("");
  const [range, setRange] = useState<Range>({ from: "", to: "" });
  const [edited, setTicks] = useState<readonly string[]>();

  const query = { tableId, columnId: column.id, among: others, ticked: own };
  const whole = useListedValues({ ...query, containing: "" });
  const narrowed = useListedValues(containing === "" ? undefined : { ...query, containing });
  const { result, failure } = containing === "" ? whole : narrowed;
  const choices = choicesOf(result, props);
  const ticks = edited ?? clausesOf(choicesOf(whole.result, props).filter(({ isTicked }) => isTicked));
  const sample: Cell | undefined = isRowTime
    ? { kind: "time", text: "" }
    : whole.result?.values.find(({ cell }) => cell.text !== "" && cell.kind !== "null")?.cell;

  let clause = own;
  let problem: string | undefined;
  try {
    if (mode === "values" && edited) clause = anyOf(subject, edited);
    if (mode === "range") clause = rangeClause(subject, range, sample, zone);
  } catch (error) {
    problem = messageOf(error);
  }
  const next = andFilters(others, clause);
  const tick = (wanted: string, isTicked: boolean): void =>
    setTicks(isTicked ? [...ticks, wanted] : ticks.filter((each) => each !== wanted));

  return (
    <FormDialog
      title={`Filter ${columnTitle(column)} locally`}
      submitLabel="Apply"
      isValid={!problem}
      problem={failure?.message}
      onSubmit={() => close(next)}
      onCancel={close}
    >
      <Segmented
        label="Filter by"
        value={mode}
        onChange={setMode}
        options={[
          { value: "values", label: "Values", disabled: isRowTime },
          { value: "range", label: "Range" },
        ]}
      />
      {mode === "values" ? (
        <>
          <div className="row">
            <TextField
              label="Find a value"
              placeholder="Find a value"
              className="grow"
              hideLabel
              autoFocus
              value={containing}
              onChange={setContaining}
            />
            <Button onClick={() => setTicks([...new Set([...ticks, ...clausesOf(choices)])])}>Tick these</Button>
            <Button onClick={() => setTicks([])}>Tick none</Button>
          </div>
          <ul className="filter-values" aria-label="Values" aria-busy={!result && !failure}>
            {choices.map(({ clause: each, label, count }, place) => (
              <li key={each ?? place} className="row">
                <Checkbox
                  label={label}
                  disabled={each === undefined}
                  checked={each !== undefined && ticks.includes(each)}
                  onChange={(isTicked) => tick(each!, isTicked)}
                />
                <span className="muted">{formatCount(count)}</span>
              </li>
            ))}
            {choices.length === 0 && !failure && <li className="muted">{result ? "No value." : "Counting…"}</li>}
          </ul>
          {result && result.unlisted > 0 && (
            <Banner tone="warn">
              This list is cut: {plural(result.unlisted, "row has a value that is", "rows have values that are")} very
              long, or not among the first {formatCount(MAX_DISTINCT_VALUES)}. Find a value, or use a range.
            </Banner>
          )}
        </>
      ) : (
        <>
          <div className="row">
            <TextField
              label="From"
              mono
              autoFocus
              value={range.from}
              onChange={(from) => setRange({ ...range, from })}
            />
            <TextField label="To" mono value={range.to} onChange={(to) => setRange({ ...range, to })} />
          </div>
          <p className={problem ? "field-hint tone-danger" : "field-hint"}>
            {problem ?? "Numbers, or for a column of times such as 09:30 or 10m ago. Both ends count."}
          </p>
        </>
      )}
      {!problem && <code className="filter-quoted filter-preview">{next || "No local filter"}</code>}
    </FormDialog>
  );
}

function clausesOf(choices: readonly Choice[]): string[] {
  return choices.flatMap(({ clause }) => clause ?? []);
}

function choicesOf(found: DistinctValues | undefined, { subject, messageType }: ColumnFilter): Choice[] {
  const choices = new Map<string | Cell, Choice>();
  for (const { cell, count, isTicked } of found?.values ?? []) {
    const clause = cell.isDerived ? undefined : filterOnValue(subject, valueOf(cell, messageType));
    const shown = withVisibleControls(cell.meaning ? `${cell.text} ${cell.meaning}` : cell.text);
    const label = clause === `${subject} IS NULL` ? "(null, empty or absent)" : shown;
    const before = choices.get(clause ?? cell)?.count ?? 0;
    choices.set(clause ?? cell, { clause, label, count: before + count, isTicked });
  }
  return [...choices.values()];
}
