import { Plus, X } from "lucide-react";
import { useState, type ReactNode } from "react";
import {
  MAX_AGGREGATES,
  MAX_GROUP_COLUMNS,
  type Aggregate,
  type Measure,
} from "../../../shared/contract/summary-terms.ts";
import type { SummaryRequest } from "../../../shared/contract/summary.ts";
import type { GridColumn } from "../../../shared/contract/table.ts";
import { Button, IconButton } from "../../ui/button.tsx";
import { showTabDialog } from "../../ui/dialog.tsx";
import { Select } from "../../ui/fields.tsx";
import { FormDialog } from "../../ui/form-dialog.tsx";
import { columnTitle } from "../grid/column-title.ts";
import { aggregateOf, columnName } from "./requests.ts";

/** No column has this id. */
const NONE = "";

const MEASURE_OPTIONS: readonly { value: Measure; label: string }[] = [
  { value: "count", label: "Count" },
  { value: "distinct", label: "Distinct count" },
  { value: "sum", label: "Sum" },
  { value: "avg", label: "Average" },
  { value: "min", label: "Minimum" },
  { value: "max", label: "Maximum" },
];

/** Resolves with undefined if the operator cancels. */
export function askForSummary(
  initial: SummaryRequest,
  columns: readonly GridColumn[],
): Promise<SummaryRequest | undefined> {
  return showTabDialog<SummaryRequest>((close) => <SummaryDialog {...{ initial, columns, close }} />);
}

interface SummaryDialogProps {
  readonly initial: SummaryRequest;
  readonly columns: readonly GridColumn[];
  readonly close: (request?: SummaryRequest) => void;
}

function SummaryDialog({ initial, columns, close }: SummaryDialogProps): ReactNode {
  const [groupBy, setGroupBy] = useState(initial.groupBy);
  const [splitBy, setSplitBy] = useState(initial.splitBy);
  const [aggregates, setAggregates] = useState(initial.aggregates);

  /** Fields come first. A column that was chosen stays on offer, even if no row has it today. */
  const optionsFor = (chosen: string | undefined, noneLabel: string, taken: readonly string[] = []) => {
    const ids = [...columns.filter(({ meta }) => !meta), ...columns.filter(({ meta }) => meta)];
    const options = ids
      .filter(({ id }) => id === chosen || !taken.includes(id))
      .map((column) => ({ value: column.id, label: columnTitle(column) }));
    if (chosen && !ids.some(({ id }) => id === chosen))
      options.push({ value: chosen, label: columnName(chosen, columns) });
    return [{ value: NONE, label: noneLabel }, ...options];
  };
  const change = (place: number, measure: Measure, columnId: string | undefined): void =>
    setAggregates(aggregates.with(place, aggregateOf(measure, columnId || undefined, columns)));
  const lacksColumn = ({ measure, columnId }: Aggregate): boolean => measure !== "count" && columnId === undefined;
  const submit = (): void => {
    const different = new Map(aggregates.map((aggregate) => [aggregate.name, aggregate]));
    close({ groupBy, splitBy, aggregates: [...different.values()] });
  };

  return (
    <FormDialog
      title="Summarise the rows"
      submitLabel="Summarise"
      widthPx={480}
      isValid={!aggregates.some(lacksColumn)}
      onSubmit={submit}
      onCancel={close}
    >
      {[...groupBy, NONE].slice(0, MAX_GROUP_COLUMNS).map((columnId, place) => (
        <Select
          key={place}
          label={place === 0 ? "Group by" : "Then by"}
          value={columnId}
          options={optionsFor(columnId, "(nothing)", groupBy)}
          onChange={(next) => setGroupBy([...groupBy, NONE].with(place, next).filter((id) => id !== NONE))}
        />
      ))}
      <Select
        label="Split by"
        hint="Each of its values gets its own columns."
        value={splitBy ?? NONE}
        options={optionsFor(splitBy, "(nothing)")}
        onChange={(next) => setSplitBy(next || undefined)}
      />
      <fieldset className="summary-aggregates">
        <legend>Aggregates</legend>
        {aggregates.map(({ measure, columnId, name }, place) => (
          <div key={place} className="row">
            <Select
              label={`Aggregate ${place + 1}`}
              hideLabel
              value={measure}
              options={MEASURE_OPTIONS}
              onChange={(next) => change(place, next, columnId)}
            />
            <Select
              label={`Column of aggregate ${place + 1}`}
              hideLabel
              className="grow"
              value={columnId ?? NONE}
              options={optionsFor(columnId, measure === "count" ? "(rows)" : "Choose a column")}
              onChange={(next) => change(place, measure, next)}
            />
            <IconButton
              icon={X}
              label={`Remove ${name}`}
              disabled={aggregates.length === 1}
              onClick={() => setAggregates(aggregates.toSpliced(place, 1))}
            />
          </div>
        ))}
        <Button
          icon={Plus}
          disabled={aggregates.length >= MAX_AGGREGATES}
          onClick={() => setAggregates([...aggregates, aggregateOf("sum", undefined, columns)])}
        >
          Add an aggregate
        </Button>
      </fieldset>
    </FormDialog>
  );
}
