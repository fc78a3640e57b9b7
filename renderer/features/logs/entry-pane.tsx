import type { ReactNode } from "react";
import { categoryOf, explainEntry } from "../../../shared/amps/log-messages.ts";
import type { LogEntry, LogQuery } from "../../../shared/amps/server-log.ts";
import { formatCount, plural } from "../../../shared/base/format.ts";
import { withVisibleControls } from "../../rows/grid/cell-text.ts";
import { Button } from "../../ui/button.tsx";
import { Pane } from "../../ui/panes.tsx";

const MAX_SHOWN_CHARS = 100_000;

interface EntryPaneProps {
  readonly entry: LogEntry;
  readonly query: LogQuery;
  readonly isNarrowed: boolean;
  readonly onShow: (query: LogQuery) => void;
}

export function EntryPane({ entry, query, isNarrowed, onShow }: EntryPaneProps): ReactNode {
  const { file, line, id, client, text } = entry;
  const category = categoryOf(id);
  const explanation = explainEntry(entry);
  const shownText = withVisibleControls(text.slice(0, MAX_SHOWN_CHARS));
  const header = (
    <>
      <span className="muted grow truncate" title={file}>
        line {formatCount(line)} of {file}
      </span>
      {client !== undefined && client !== query.client && (
        <Button onClick={() => onShow({ client })}>Follow this client</Button>
      )}
      {isNarrowed && <Button onClick={() => onShow({})}>Show it among all entries</Button>}
    </>
  );
  return (
    <Pane title="Entry" header={header}>
      <div className="scroll log-entry" tabIndex={0}>
        {explanation ? (
          <p>{explanation}</p>
        ) : (
          <p className="muted">
            Ammeter does not know {id}
            {category && `, whose category is ${category}`}. The server's own ampserr looks ids up.
          </p>
        )}
        <pre className="mono">{shownText}</pre>
        {text.length > MAX_SHOWN_CHARS && (
          <p className="muted">
            {plural(text.length - MAX_SHOWN_CHARS, "more character")}. Copy the row for all of it.
          </p>
        )}
      </div>
    </Pane>
  );
}
