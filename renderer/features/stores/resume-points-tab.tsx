import { History, RefreshCw, Users } from "lucide-react";
import { useState, type FormEvent, type ReactNode } from "react";
import { recoveryTopicSchema, type ResumePoints } from "../../../shared/contract/stores.ts";
import { plural } from "../../../shared/base/format.ts";
import { DEFAULT_RECOVERY_TOPIC, type RecoveryTopic } from "../../../shared/amps/recovery-topic.ts";
import { useConnection } from "../../platform/connections.ts";
import { openReplayFrom } from "../replay/open-replay.ts";
import { usePreference } from "../../platform/preferences.ts";
import type { TabProps } from "../../platform/feature.ts";
import { useWatch } from "../../platform/use-watch.ts";
import { Button } from "../../ui/button.tsx";
import { EmptyState, StatusLine } from "../../ui/feedback.tsx";
import { TextField } from "../../ui/fields.tsx";
import { Age } from "./age.tsx";

const LABELS: Readonly<Record<keyof RecoveryTopic, string>> = {
  topic: "Recovery topic",
  clientNameField: "Client name field",
  subIdField: "Subscription id field",
  bookmarkField: "Bookmark field",
};

const ONLY_IN_A_SOW =
  "Only applications that save their resume points in a SOW topic show here. The store files of 60East's own clients cannot be read: their layout is not published.";

export function ResumePointsTab({ connectionId }: TabProps<object>): ReactNode {
  const { profile } = useConnection(connectionId);
  const [saved, setSaved] = usePreference(`recoveryTopic.${profile.id}`, DEFAULT_RECOVERY_TOPIC);
  const names = recoveryTopicSchema.safeParse(saved).data ?? DEFAULT_RECOVERY_TOPIC;
  const [typed, setTyped] = useState(names);
  const [reads, setReads] = useState(0);
  const { result, failure } = useWatch("stores.resumePoints", { connectionId, names }, reads);
  const read = (event: FormEvent): void => {
    event.preventDefault();
    setSaved(typed);
    setReads(reads + 1);
  };
  return (
    <>
      <form className="toolbar store-form" onSubmit={read}>
        {(Object.keys(LABELS) as (keyof RecoveryTopic)[]).map((name) => (
          <TextField
            key={name}
            mono
            required
            label={LABELS[name]}
            value={typed[name]}
            onChange={(text) => setTyped({ ...typed, [name]: text.trim() })}
          />
        ))}
        <Button type="submit" icon={RefreshCw}>
          Read again
        </Button>
      </form>
      {failure || result?.points.length === 0 ? (
        <EmptyState icon={Users} title={`No resume points ${failure ? "could be read from" : "are in"} ${names.topic}`}>
          <p>{failure?.message ?? (result?.unreadable ? "It has records, but not with these three fields." : "")}</p>
          <p>{ONLY_IN_A_SOW}</p>
        </EmptyState>
      ) : (
        <div className="grow scroll">{result && <Points connectionId={connectionId} points={result.points} />}</div>
      )}
      <StatusLine
        tone={failure ? "danger" : result?.isCut ? "warn" : "info"}
        state={failure ? "failed" : !result ? "loading" : result.isCut ? "snapshot, capped" : "snapshot"}
        busy={!failure && !result}
        facts={[
          result && plural(result.points.length, "resume point"),
          result?.unreadable && `${plural(result.unreadable, "record")} without these fields`,
        ]}
      />
    </>
  );
}

function Points({ connectionId, points }: { connectionId: string; points: ResumePoints["points"] }): ReactNode {
  return (
    <>
      <table className="plain-table" aria-label="Resume points">
        <thead>
          <tr>
            <th>Application</th>
            <th>Subscription</th>
            <th>Saved</th>
            <th colSpan={2}>Resumes from</th>
          </tr>
        </thead>
        <tbody>
          {points.map(({ clientName, subId, bookmark, updated }, at) => (
            <tr key={at}>
              <td>{clientName}</td>
              <td>{subId}</td>
              <td>{updated !== undefined && <Age sinceMs={Math.floor(updated / 1000)} />}</td>
              <td className="mono store-wrap">{bookmark}</td>
              <td className="number">
                <Button icon={History} onClick={() => openReplayFrom(connectionId, bookmark)}>
                  Replay from here
                </Button>
              </td>
            </tr>
          ))}
        </tbody>
      </table>
      <p className="muted padded">
        A replay runs under Ammeter's own client name, so it neither disconnects the application nor moves its resume
        point. {ONLY_IN_A_SOW}
      </p>
    </>
  );
}
