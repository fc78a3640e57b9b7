import type { LucideIcon } from "lucide-react";
import { Fragment, useState, type KeyboardEvent, type ReactNode } from "react";
import { Button, IconButton } from "./button.tsx";
import { LinkButton } from "./link-button.tsx";
import "./small-table.css";
import { attempt } from "./toast.tsx";

export interface Column<Row> {
  /** Empty for a column that needs none. */
  readonly heading: string;
  readonly cell: (row: Row) => ReactNode;
  /** A `number` is set to the right, and a `name` heads its row for a screen reader. */
  readonly kind?: "number" | "name";
  /** For the column's cells, and not its heading. */
  readonly className?: string;
  readonly width?: number | string;
  /** The whole text, for a cell that may be cut. */
  readonly tooltip?: (row: Row) => string;
  /** Lets the heading sort the table, the largest first. Rows with no value come last. */
  readonly sortBy?: (row: Row) => number | undefined;
}

export interface RowAction {
  readonly label: string;
  readonly icon?: LucideIcon;
  /** Shows the icon alone, with the label as its name. */
  readonly iconOnly?: boolean;
  /** A failure is shown as a toast. */
  readonly run: () => unknown;
}

interface SmallTableProps<Row> {
  /** The accessible name. Leave it out inside a region or dialog that already names the table. */
  readonly label?: string;
  readonly caption?: string;
  readonly columns: readonly Column<Row>[];
  readonly rows: readonly Row[];
  /** Keeps the focus with its row when rows move. The position is the default. */
  readonly rowKey?: (row: Row, index: number) => string | number;
  /** Shown in place of a table with no rows. */
  readonly emptyText?: ReactNode;
  /** The heading of the column that it starts sorted by. */
  readonly sortedBy?: string;
  /** Applied after sorting. The caller says that the list is cut. */
  readonly maxRows?: number;
  readonly hideHeadings?: boolean;
  /** A button at the end of the row. Up and Down move between these buttons. */
  readonly action?: (row: Row) => RowAction | undefined;
  /** Shown under the row, across all columns. */
  readonly details?: (row: Row) => ReactNode;
  readonly isMuted?: (row: Row) => boolean;
  readonly className?: string;
}

/** For short lists that the window holds whole. Anything long or fast belongs in the rows panel. */
export function SmallTable<Row>(props: SmallTableProps<Row>): ReactNode {
  const { label, caption, columns, rows, rowKey, emptyText, maxRows, hideHeadings, action, details, isMuted } = props;
  const [sortedBy, setSortedBy] = useState(props.sortedBy);
  if (rows.length === 0) return emptyText && <p className="small-table-empty muted">{emptyText}</p>;

  const sortBy = columns.find(({ heading }) => heading === sortedBy)?.sortBy;
  const sorted = sortBy ? largestFirst(rows, sortBy) : rows;
  return (
    <table className={`small-table ${props.className ?? ""}`} aria-label={label}>
      {caption && <caption>{caption}</caption>}
      <colgroup>
        {columns.map(({ width }, index) => (
          <col key={index} style={{ width }} />
        ))}
        {action && <col className="small-table-actions" />}
      </colgroup>
      {!hideHeadings && (
        <thead>
          <tr>
            {columns.map((column, index) => (
              <Heading key={index} column={column} isSorted={column.heading === sortedBy} onSort={setSortedBy} />
            ))}
            {action && <td />}
          </tr>
        </thead>
      )}
      <tbody>
        {sorted.slice(0, maxRows).map((row, index) => {
          const shownDetails = details?.(row);
          return (
            <Fragment key={rowKey?.(row, index) ?? index}>
              <tr className={isMuted?.(row) ? "muted" : undefined}>
                {columns.map((column, place) => (
                  <Cell key={place} column={column} row={row} />
                ))}
                {action && <ActionCell action={action(row)} />}
              </tr>
              {shownDetails && (
                <tr className="small-table-details">
                  <td colSpan={columns.length + (action ? 1 : 0)}>{shownDetails}</td>
                </tr>
              )}
            </Fragment>
          );
        })}
      </tbody>
    </table>
  );
}

function largestFirst<Row>(rows: readonly Row[], valueOf: (row: Row) => number | undefined): Row[] {
  const rank = (row: Row): number => valueOf(row) ?? -Number.MAX_VALUE;
  return rows.toSorted((a, b) => rank(b) - rank(a));
}

interface HeadingProps<Row> {
  readonly column: Column<Row>;
  readonly isSorted: boolean;
  readonly onSort: (heading: string) => void;
}

function Heading<Row>({ column: { heading, kind, sortBy }, isSorted, onSort }: HeadingProps<Row>): ReactNode {
  const className = kind === "number" ? "number" : undefined;
  // A screen reader would announce an empty heading cell for every row.
  if (heading === "") return <td />;
  if (!sortBy) return <th className={className}>{heading}</th>;
  return (
    <th className={className} aria-sort={isSorted ? "descending" : undefined}>
      <LinkButton onClick={() => onSort(heading)}>{isSorted ? `${heading} ↓` : heading}</LinkButton>
    </th>
  );
}

function Cell<Row>({ column, row }: { readonly column: Column<Row>; readonly row: Row }): ReactNode {
  const { kind, className = "", tooltip, cell } = column;
  const attributes = { className: kind === "number" ? `number ${className}` : className, title: tooltip?.(row) };
  if (kind !== "name") return <td {...attributes}>{cell(row)}</td>;
  return (
    <th scope="row" {...attributes}>
      {cell(row)}
    </th>
  );
}

function ActionCell({ action }: { readonly action: RowAction | undefined }): ReactNode {
  if (!action) return <td />;
  const { label, icon, iconOnly, run } = action;
  const button = { "data-row-action": true, onClick: () => attempt(run), onKeyDown: moveBetweenActions };
  return (
    <td className="number">
      {icon && iconOnly ? (
        <IconButton icon={icon} label={label} {...button} />
      ) : (
        <Button icon={icon} {...button}>
          {label}
        </Button>
      )}
    </td>
  );
}

function moveBetweenActions(event: KeyboardEvent<HTMLElement>): void {
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (step === undefined) return;
  event.preventDefault();
  const buttons = [...event.currentTarget.closest("tbody")!.querySelectorAll<HTMLElement>("[data-row-action]")];
  buttons[buttons.indexOf(event.currentTarget) + step]?.focus();
}
