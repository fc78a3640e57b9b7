import "./explain.css";
import { ScanSearch } from "lucide-react";
import { useState, type ReactNode } from "react";
import type { ExplainQuery, Explanation } from "../../../shared/contract/explain.ts";
import { plural } from "../../../shared/base/format.ts";
import { FilterBox } from "../../rows/filter/filter-box.tsx";
import type { TabProps } from "../../platform/feature.ts";
import { useWatch } from "../../platform/use-watch.ts";
import { TopicField, useTypeOfTopic } from "../../ui/topic-field.tsx";
import { Button } from "../../ui/button.tsx";
import { Banner, EmptyState, StatusLine } from "../../ui/feedback.tsx";
import { Select, TextField } from "../../ui/fields.tsx";
import { Pane, Split } from "../../ui/panes.tsx";
import { ALL_CLIENTS, ClientVerdictList } from "./client-verdicts.tsx";
import { RecentChanges, RecordNow } from "./record-panes.tsx";

const SPANS = [
  { value: "10", label: "10 minutes" },
  { value: "60", label: "1 hour" },
  { value: "1440", label: "1 day" },
  { value: "10080", label: "1 week" },
];

export function ExplainTab({ connectionId, params, setParams, restored }: TabProps<ExplainQuery>): ReactNode {
  const [typed, setTyped] = useState(params);
  const [clientName, setClientName] = useState(ALL_CLIENTS);
  // A replay is work for the server, so a restored tab waits to be asked.
  const [round, setRound] = useState(restored ? 0 : 1);
  const isComplete = ({ topic, locator, sowKey }: ExplainQuery): boolean =>
    Boolean(topic.trim() && (locator.trim() || sowKey));
  const isAsked = round > 0 && isComplete(params);
  const { result, failure } = useWatch("explain.record", isAsked ? { connectionId, ...params } : undefined, round);

  const progress = result ? "snapshot" : "fetching and replaying";
  const change = (patch: Partial<ExplainQuery>): void => setTyped((old) => ({ ...old, ...patch }));
  const typeOf = useTypeOfTopic(connectionId);
  const changeTopic = (topic: string): void =>
    change({ topic, messageType: typeOf(topic, typed.messageType), sowKey: undefined });
  const ask = (patch: Partial<ExplainQuery> = {}): void => {
    setParams({
      ...typed,
      topic: typed.topic.trim(),
      messageType: typed.messageType.trim() || params.messageType,
      ...patch,
    });
    setRound(round + 1);
  };
  return (
    <div className="fill">
      <form
        className="explain-form"
        onSubmit={(event) => {
          event.preventDefault();
          ask();
        }}
      >
        <TopicField
          connectionId={connectionId}
          kinds={["sow", "view", "conflated"]}
          label="Topic"
          autoFocus={!params.topic}
          value={typed.topic}
          onChange={changeTopic}
        />
        <TextField
          mono
          label="Message type"
          value={typed.messageType}
          onChange={(messageType) => change({ messageType })}
        />
        <Select
          label="Look back over"
          options={SPANS}
          value={String(typed.sinceMinutes)}
          onChange={(minutes) => change({ sinceMinutes: Number(minutes) })}
        />
        <Button type="submit" variant="primary" icon={ScanSearch} disabled={!isComplete(typed)}>
          Explain
        </Button>
        <div className="field explain-filter">
          <span aria-hidden>The record's key</span>
          <FilterBox
            label="The record's key"
            placeholder={typed.sowKey ? (result?.locator ?? `SOW key ${typed.sowKey}`) : "such as /order_id = 1004"}
            value={params.locator}
            onChange={(locator) => change({ locator })}
            onApply={(locator) => ask({ locator })}
          />
        </div>
        <div className="field explain-filter">
          <span aria-hidden>Another filter to test (optional)</span>
          <FilterBox
            label="Another filter to test"
            placeholder="A client's filter, such as /qty > 0"
            value={params.ownFilter}
            onChange={(ownFilter) => change({ ownFilter })}
            onApply={(ownFilter) => ask({ ownFilter })}
          />
        </div>
      </form>
      {failure && <Banner tone="danger">{failure.message}</Banner>}
      {result && (
        <Answer explanation={result} query={params}>
          <ClientVerdictList
            explanation={result}
            topic={params.topic}
            clientName={clientName}
            onChoose={setClientName}
          />
        </Answer>
      )}
      {!result && isAsked && <div className="grow" />}
      {!isAsked && (
        <EmptyState icon={ScanSearch} title="Why is a row missing or stale at a client?">
          Name the record by its key. Ammeter fetches it without any client's filter, replays its recent changes, and
          tests it against each subscription. Nothing is written.
        </EmptyState>
      )}
      {isAsked && (
        <StatusLine
          tone={failure ? "danger" : "neutral"}
          busy={!result && !failure}
          state={failure ? "failed" : progress}
          facts={[
            result && (result.record ? "record found" : "record not found"),
            result && plural(result.history.length, "logged version"),
          ]}
        />
      )}
    </div>
  );
}

function Answer({
  explanation,
  query,
  children,
}: {
  readonly explanation: Explanation;
  readonly query: ExplainQuery;
  readonly children: ReactNode;
}): ReactNode {
  return (
    <Split id="explain" orientation="horizontal" secondPercent={45}>
      <Pane title="What each client sees">{children}</Pane>
      <Split id="explain-record" orientation="vertical" secondPercent={50}>
        <Pane title="The record now">
          <RecordNow explanation={explanation} messageType={query.messageType} />
        </Pane>
        <Pane title="Recent changes">
          <RecentChanges explanation={explanation} messageType={query.messageType} />
        </Pane>
      </Split>
    </Split>
  );
}
