import { useId, useState, type ReactNode } from "react";
import type { ConfigReport, FateStep } from "../../../shared/amps/config-report.ts";
import type { ConfigSources } from "../../../shared/contract/config.ts";
import { isDottedName, isTopicPattern } from "../../../shared/amps/topic-pattern.ts";
import { useWatch } from "../../platform/use-watch.ts";
import { Badge, Banner, EmptyState, type Tone } from "../../ui/feedback.tsx";
import { Select, TextField } from "../../ui/fields.tsx";
import { Toolbar } from "../../ui/panes.tsx";
import { SmallTable, type Column } from "../../ui/small-table.tsx";
import { PlaceLink } from "./places.tsx";

const STAGES: Readonly<Record<FateStep["stage"], string>> = {
  stored: "Stored",
  logged: "Logged",
  feeds: "Feeds",
  replicated: "Replicated",
  reaches: "Passed on",
};
const TONES: Readonly<Record<FateStep["verdict"], Tone>> = { yes: "ok", no: "neutral", "cannot tell": "warn" };
const COLUMNS: readonly Column<FateStep>[] = [
  { heading: "Stage", kind: "name", width: 92, cell: ({ stage }) => STAGES[stage] },
  { heading: "Verdict", width: "1%", cell: ({ verdict }) => <Badge tone={TONES[verdict]}>{verdict}</Badge> },
  {
    heading: "Why",
    cell: ({ text, place }) => (
      <>
        {text} {place && <PlaceLink place={place} />}
      </>
    ),
  },
];

export function TopicFatePage({
  report,
  sources,
}: {
  readonly report: ConfigReport;
  readonly sources: ConfigSources;
}): ReactNode {
  const listId = useId();
  const declared = report.instances.flatMap(({ entries, journal }) => [...entries, ...(journal?.topics ?? [])]);
  const names = [...new Set(declared.map(({ name }) => name))].filter(
    (name) => !isTopicPattern(name) || isDottedName(name),
  );
  const types = [...new Set([...declared.flatMap(({ messageType }) => messageType ?? []), "json"])];
  const [topic, setTopic] = useState(names[0] ?? "");
  const [chosenType, setChosenType] = useState<string>();
  const messageType = chosenType ?? declared.find(({ name }) => name === topic)?.messageType ?? types[0];
  const { result, failure } = useWatch(
    "config.fate",
    topic.trim() ? { ...sources, topic: topic.trim(), messageType } : undefined,
  );
  return (
    <>
      <Toolbar>
        <TextField
          hideLabel
          mono
          label="Topic"
          placeholder="Topic"
          className="grow"
          list={listId}
          value={topic}
          onChange={setTopic}
        />
        <datalist id={listId}>
          {names.map((name) => (
            <option key={name} value={name} />
          ))}
        </datalist>
        <Select hideLabel label="Message type" options={types} value={messageType} onChange={setChosenType} />
      </Toolbar>
      {failure && <Banner tone="danger">{failure.message}</Banner>}
      {!topic.trim() && (
        <EmptyState title="Type a topic">See where each instance stores, logs and replicates it.</EmptyState>
      )}
      {result?.map(({ instance, steps }, index) => (
        <SmallTable
          key={index}
          hideHeadings
          className="config-fate"
          caption={`Published to ${instance}`}
          columns={COLUMNS}
          rows={steps}
        />
      ))}
    </>
  );
}
