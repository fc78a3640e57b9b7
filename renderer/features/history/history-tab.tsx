import { GitCommitVertical } from "lucide-react";
import { useState, type ReactNode } from "react";
import type { HistoryQuery } from "../../../shared/contract/history.ts";
import type { TabProps } from "../../platform/feature.ts";
import { useTimeZone } from "../../platform/settings.ts";
import { useWatch } from "../../platform/use-watch.ts";
import { FilterBox } from "../../rows/filter/filter-box.tsx";
import { Button } from "../../ui/button.tsx";
import { Banner, EmptyState } from "../../ui/feedback.tsx";
import { readSpan, SpanFields } from "../../ui/span-fields.tsx";
import { TopicField, useTypeOfTopic } from "../../ui/topic-field.tsx";
import "./history.css";
import type { HistoryParams } from "./params.ts";
import { Versions } from "./versions.tsx";

interface Asked {
  readonly query?: HistoryQuery;
  readonly error?: string;
  readonly round: number;
}

function isComplete({ topic, filter, sowKey }: HistoryParams): boolean {
  return Boolean(topic.trim() && (filter.trim() || sowKey));
}

export function HistoryTab({ connectionId, params, setParams, restored }: TabProps<HistoryParams>): ReactNode {
  const zone = useTimeZone();
  const typeOf = useTypeOfTopic(connectionId);
  const [typed, setTyped] = useState(params);
  const askedOf = (form: HistoryParams, round: number): Asked => {
    const { span, error } = readSpan(form, zone);
    return {
      round,
      error,
      query: span && isComplete(form) ? { ...form, topic: form.topic.trim(), from: span.from, to: span.to } : undefined,
    };
  };
  // A replay is work for the server, so a restored tab waits to be asked.
  const [{ query, error, round }, setAsked] = useState(() => (restored ? { round: 0 } : askedOf(params, 0)));
  const { value: state, failure } = useWatch("history.run", query && { connectionId, ...query }, round);

  const change = (patch: Partial<HistoryParams>): void => setTyped((old) => ({ ...old, ...patch }));
  const ask = (patch: Partial<HistoryParams> = {}): void => {
    const form = { ...typed, ...patch };
    setTyped(form);
    setParams(form);
    setAsked(askedOf(form, round + 1));
  };
  const problem = error ?? failure?.message;
  return (
    <div className="fill">
      <form
        className="query-form"
        aria-label="Which record"
        onSubmit={(event) => {
          event.preventDefault();
          ask();
        }}
      >
        <TopicField
          connectionId={connectionId}
          label="Topic"
          autoFocus={!params.topic}
          value={typed.topic}
          onChange={(topic) => change({ topic, messageType: typeOf(topic, typed.messageType), sowKey: undefined })}
        />
        <div className="field history-key">
          <span aria-hidden>The record's key</span>
          <FilterBox
            label="The record's key"
            placeholder={typed.sowKey ? `SOW key ${typed.sowKey}` : "such as /order_id = 1004"}
            value={params.filter}
            onChange={(filter) => change({ filter })}
            onApply={(filter) => ask({ filter })}
          />
        </div>
        <SpanFields value={typed} onChange={change} />
        <Button type="submit" variant="primary" icon={GitCommitVertical} disabled={!isComplete(typed)}>
          Show history
        </Button>
      </form>
      {problem && <Banner tone="danger">{problem}</Banner>}
      {query && state && (
        <Versions
          key={state.tableId}
          {...{ connectionId, state }}
          topic={query.topic}
          onLookBack={(from) => ask({ from })}
        />
      )}
      {!query && (
        <EmptyState icon={GitCommitVertical} title="Who changed this record, and when?">
          Name the record by its key fields. Ammeter replays its versions from the transaction log, and tells which
          version last set each field. A replay takes nothing from anyone.
        </EmptyState>
      )}
    </div>
  );
}
