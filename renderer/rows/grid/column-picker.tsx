import { useState, type ReactNode } from "react";
import { formatCount } from "../../../shared/base/format.ts";
import { Button } from "../../ui/button.tsx";
import { Dialog, showTabDialog } from "../../ui/dialog.tsx";
import { Checkbox, TextField } from "../../ui/fields.tsx";
import type { GridController } from "./controller.ts";
import { isHidden, NO_LAYOUT, withChoice, type Layout } from "./layout.ts";

const MAX_LISTED = 200;

export function pickColumns(grid: GridController): Promise<void> {
  return showTabDialog((close) => <ColumnPicker grid={grid} onClose={() => close()} />, grid.viewport.signal);
}

function ColumnPicker({ grid, onClose }: { readonly grid: GridController; readonly onClose: () => void }): ReactNode {
  const [search, setSearch] = useState("");
  const [layout, setLayout] = useState(grid.columns.layout);
  const change = (next: Layout): void => {
    grid.setLayout(next);
    setLayout(next);
  };
  const hide = (ids: string[], hidden: boolean): void => change(withChoice(layout, ids, { hidden }));
  const matching = grid.columns.all.filter(({ name, hint = "" }) =>
    `${name} ${hint}`.toLowerCase().includes(search.toLowerCase()),
  );
  const ids = matching.map(({ id }) => id);
  const footer = (
    <>
      <Button onClick={() => hide(ids, false)}>{search ? "Show these" : "Show all"}</Button>
      <Button onClick={() => hide(ids, true)}>{search ? "Hide these" : "Hide all"}</Button>
      <Button onClick={() => change(NO_LAYOUT)}>Reset</Button>
      <span className="grow" />
      <Button variant="primary" type="submit">
        Done
      </Button>
    </>
  );
  return (
    <Dialog title="Columns" widthPx={420} onClose={onClose} onSubmit={onClose} footer={footer}>
      <TextField label="Search columns" hideLabel placeholder="Search columns" value={search} onChange={setSearch} />
      <div className="grid-column-list scroll" role="group" aria-label="Columns to show">
        {matching.slice(0, MAX_LISTED).map((column) => (
          <Checkbox
            key={column.id}
            label={column.hint ? `${column.name} ${column.hint}` : column.name}
            checked={!isHidden(layout, column)}
            onChange={(checked) => hide([column.id], !checked)}
          />
        ))}
        {matching.length === 0 && <p className="muted">No column has that in its name.</p>}
        {matching.length > MAX_LISTED && (
          <p className="muted">{formatCount(matching.length - MAX_LISTED)} more. Search to narrow the list.</p>
        )}
      </div>
    </Dialog>
  );
}
