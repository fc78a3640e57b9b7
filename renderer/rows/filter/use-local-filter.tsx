import { Funnel } from "lucide-react";
import { useEffect, useRef, useState, type ReactNode } from "react";
import { flushSync } from "react-dom";
import { formatCount } from "../../../shared/base/format.ts";
import type { Arrangement } from "../../../shared/contract/arrangement.ts";
import type { Provenance } from "../../../shared/contract/provenance.ts";
import type { GridColumn } from "../../../shared/contract/table.ts";
import { andFilters } from "../../../shared/filter/index.ts";
import { useWatch } from "../../platform/use-watch.ts";
import { IconButton } from "../../ui/button.tsx";
import type { GridMenuItem } from "../grid/props.ts";
import { subjectOf } from "./column-clause.ts";
import { askForColumnFilter } from "./column-filter-dialog.tsx";
import { LocalFilterBar, type ServerFilter } from "./local-filter-bar.tsx";

interface LocalFilterProps {
  readonly tableId: string;
  readonly isOffered: boolean;
  readonly columns: readonly GridColumn[];
  readonly arrangement: Arrangement;
  readonly arrange: (patch: Arrangement) => void;
  readonly provenance?: Provenance;
  readonly server?: ServerFilter;
  readonly onPending?: (isPending: boolean) => void;
}

/** The parts of the rows panel that belong to the local filter. */
interface LocalFilterParts {
  readonly bar?: ReactNode;
  readonly button?: ReactNode;
  /** For the status line. */
  readonly fact?: ReactNode;
  readonly columnMenu: (column: GridColumn) => GridMenuItem[];
}

/** All that stands between the rows that are held and those that are shown. Empty for nothing. */
export function localFilterOf({ where, group }: Arrangement): string {
  return andFilters(where, group);
}

/** Keeps the table filtered as the arrangement says. */
export function useLocalFilter(props: LocalFilterProps): LocalFilterParts {
  const { tableId, isOffered, arrangement, arrange, provenance, onPending } = props;
  const filter = localFilterOf(arrangement);
  const { result, failure } = useWatch("table.filter", isOffered ? { tableId, filter } : undefined);
  const [isOpen, setOpen] = useState(false);
  const box = useRef<{ focus(): void }>(null);
  const [typed, setTyped] = useState<string>();
  // The box shows a line break as a space.
  const isEdited = typed !== undefined && typed.trim() !== (arrangement.where ?? "").replace(/\r\n?|\n/g, " ").trim();
  const isPending = isOffered && (isEdited || !result);
  useEffect(() => onPending?.(isPending), [onPending, isPending]);
  if (!isOffered) return { columnMenu: () => [] };

  const open = (): void => {
    flushSync(() => setOpen(true));
    box.current?.focus();
  };
  // The bar stays while it is typed in, even once its filter is empty.
  const onEdit = (text: string): void => {
    setOpen(true);
    setTyped(text);
  };
  const onClose = (): void => {
    setOpen(false);
    setTyped(undefined);
  };
  const columnMenu = (column: GridColumn): GridMenuItem[] => {
    const subject = subjectOf(column);
    if (subject === undefined) return [];
    const run = async (): Promise<void> => {
      const messageType = provenance?.source?.messageType ?? "";
      const where = await askForColumnFilter({ tableId, column, subject, messageType, where: arrangement.where ?? "" });
      if (where !== undefined) arrange({ where: where || undefined });
    };
    return [{ label: "Choose values or a range…", run }];
  };
  const inForce = provenance?.localFilter;
  return {
    columnMenu,
    bar: (isOpen || filter !== "") && (
      <LocalFilterBar {...props} {...{ box, failure, onClose }} isWorking={!result && !failure} onEdit={onEdit} />
    ),
    button: <IconButton icon={Funnel} label="Narrow the rows here" onClick={open} />,
    fact: inForce && <strong>local filter: {formatCount(inForce.shown)} shown</strong>,
  };
}
