import { useState, type ReactNode } from "react";
import { isAggregated, viewQuerySchema, type ViewQuery } from "../../../shared/amps/view-query.ts";
import { isChangedByPretty } from "../../../shared/message-types/pretty.ts";
import { Button } from "../../ui/button.tsx";
import { Banner } from "../../ui/feedback.tsx";
import { Checkbox, TextField } from "../../ui/fields.tsx";
import { FormDialog } from "../../ui/form-dialog.tsx";

/** Short phrases for the options in force. */
export function describeOptions(query: ViewQuery): string[] {
  return [
    query.orderBy && `order ${query.orderBy}`,
    query.conflation && `conflated ${query.conflation}`,
    query.select && `select ${query.select}`,
    isAggregated(query) && `grouped by ${query.grouping}`,
    query.delta && "deltas",
  ].filter((phrase): phrase is string => Boolean(phrase));
}

function conflictIn({ projection, grouping, select }: ViewQuery): string | undefined {
  if (Boolean(projection.trim()) !== Boolean(grouping.trim())) return "AMPS needs both a projection and a grouping.";
  return projection.trim() && select.trim() ? "AMPS does not combine a select list with an aggregation." : undefined;
}

interface ServerOptionsProps {
  readonly query: ViewQuery;
  /** The view's message type, which is the connection's if the query names none. */
  readonly type: string;
  readonly close: (query?: ViewQuery) => void;
}

/** What the server can do so that less has to cross the wire. */
export function ServerOptions({ query, type, close }: ServerOptionsProps): ReactNode {
  const [edited, setEdited] = useState(query);
  const edit = (patch: Partial<ViewQuery>): void => setEdited({ ...edited, ...patch });
  const text = (
    name: "orderBy" | "conflation" | "select" | "projection" | "grouping",
    label: string,
    example: string,
  ): ReactNode => (
    <TextField
      mono
      label={label}
      placeholder={`such as ${example}`}
      value={edited[name]}
      onChange={(value) => edit({ [name]: value })}
    />
  );
  const { topic, messageType, filter, mode } = query;
  const conflict = conflictIn(edited);
  const clear = (): void => setEdited(viewQuerySchema.parse({ topic, messageType, filter, mode }));
  return (
    <FormDialog
      title="Let the server do the work"
      widthPx={600}
      submitLabel="Apply"
      tools={<Button onClick={clear}>Clear all</Button>}
      onSubmit={() => close({ ...edited, skipN: 0 })}
      onCancel={close}
    >
      <div className="field-row">
        {text("orderBy", "Order by", "/px DESC, /id")}
        <TextField
          label="Rows in a page"
          inputMode="numeric"
          placeholder="No paging"
          value={edited.topN > 0 ? String(edited.topN) : ""}
          onChange={(typed) => edit({ topN: Number(typed.replace(/\D/g, "").slice(0, 9)) })}
        />
        {text("conflation", "Conflation", "250ms")}
      </div>
      {text("select", "Select list", "-/,+/id,+/px")}
      <Checkbox
        label="Send only the fields that changed (delta subscription)"
        checked={edited.delta}
        onChange={(delta) => edit({ delta })}
      />
      {isChangedByPretty(type) && (
        <Checkbox
          label="Send the messages as readable text (pretty)"
          checked={edited.pretty ?? false}
          onChange={(pretty) => edit({ pretty })}
        />
      )}
      <h3>Aggregation</h3>
      {text("projection", "Projection", "/symbol, SUM(/qty * /px) AS /value")}
      {text("grouping", "Grouping", "/symbol")}
      {conflict && <Banner tone="warn">{conflict}</Banner>}
    </FormDialog>
  );
}
