import { useEffect, useRef, useState, type ReactNode } from "react";
import type { GridColumn } from "../../shared/contract/table.ts";
import { useTimeZone } from "../platform/settings.ts";
import { shownText } from "./grid/cell-text.ts";
import { ViewportClient } from "./grid/viewport-client.ts";

/** As many as one line has room for. */
const MAX_FIELDS = 6;

/** The first row of a list of removed rows, on one line: which it was, and why it left. */
export function NewestRemoved({
  tableId,
  paused = false,
}: {
  readonly tableId: string;
  readonly paused?: boolean;
}): ReactNode {
  const element = useRef<HTMLSpanElement>(null);
  const zone = useTimeZone();
  const [text, setText] = useState("");
  const isPaused = useRef(paused);
  const client = useRef<ViewportClient>(undefined);

  useEffect(() => {
    const span = element.current!;
    let facts: readonly GridColumn[] = [];
    let fields: readonly GridColumn[] = [];
    let hasRow = false;
    const viewport = new ViewportClient(tableId, {
      isVisible: () => span.checkVisibility(),
      wanted: () => {
        const columnIds = [...facts, ...fields].map(({ id }) => id);
        return { first: 0, count: 1, columnIds, paused: isPaused.current && hasRow, atTail: false, anchorKeys: [] };
      },
      onBatch({ columns }) {
        if (columns) {
          facts = columns.filter(({ meta, hidden }) => meta && !hidden);
          fields = columns.filter(({ meta, hidden }) => !meta && !hidden).slice(0, MAX_FIELDS);
        }
        const textOf = (columnId: string): string => {
          const cell = viewport.cellOf(viewport.rowAt(0), columnId);
          return cell && cell.kind !== "absent" && cell.kind !== "time" ? shownText(cell, zone) : "";
        };
        const values = fields.filter(({ id }) => textOf(id)).map(({ id, name }) => `${name} ${textOf(id)}`);
        hasRow = values.length > 0;
        // The first field is usually the key, which a narrow line must not cut off.
        const [first, ...rest] = values;
        setText([first, ...facts.map(({ id }) => textOf(id)), rest.join(", ")].filter(Boolean).join(" · "));
      },
    });
    client.current = viewport;
    // A tab that comes to the front takes the batch that was left waiting.
    const resizes = new ResizeObserver(() => viewport.refresh());
    resizes.observe(span);
    return () => {
      resizes.disconnect();
      viewport.close();
    };
  }, [tableId, zone]);

  useEffect(() => {
    isPaused.current = paused;
    client.current?.refresh();
  }, [paused]);

  return (
    <span ref={element} className="grow truncate newest-removed">
      {text && <span className="muted">newest: </span>}
      {text}
    </span>
  );
}
