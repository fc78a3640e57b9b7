import { History, RefreshCw, Users } from "lucide-react";
import { useState, type FormEvent, type ReactNode } from "react";
import { recoveryTopicSchema, type ResumePoints } from "../../../shared/contract/stores.ts";
import { plural } from "../../../shared/base/format.ts";
import { DEFAULT_RECOVERY_TOPIC, type RecoveryTopic } from "../../../shared/amps/recovery-topic.ts";
import { useConnection } from "../../platform/connections.ts";
import { usePreference } from "../../platform/preferences.ts";
import type { TabProps } from "../../platform/feature.ts";
import { useWatch } from "../../platform/use-watch.ts";
import { Button } from "../../ui/button.tsx";
import { EmptyState, StatusLine, type Status } from "../../ui/feedback.tsx";
import { TextField } from "../../ui/fields.tsx";
import { SmallTable } from "../../ui/small-table.tsx";
import { type Failure } from "../../../shared/base/errors.ts";
import { requests } from "../../platform/requests.ts";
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
        {...summarise(result, failure)}
        facts={[
          result && plural(result.points.length, "resume point"),
          result?.unreadable && `${plural(result.unreadable, "record")} without these fields`,
        ]}
      />
    </>
  );
}

function summarise(result: ResumePoints | undefined, failure: Failure | undefined): Status {
  if (failure) return { tone: "danger", state: "failed" };
  if (!result) return { tone: "info", state: "loading", busy: true };
  return result.isCut ? { tone: "warn", state: "snapshot, capped" } : { tone: "info", state: "snapshot" };
}

function Points({ connectionId, points }: { connectionId: string; points: ResumePoints["points"] }): ReactNode {
  return (
    <>
      <SmallTable
        label="Resume points"
        rows={points}
        columns={[
          { heading: "Application", cell: ({ clientName }) => clientName },
          { heading: "Subscription", cell: ({ subId }) => subId },
          {
            heading: "Saved",
            cell: ({ updated }) => updated !== undefined && <Age sinceMs={Math.floor(updated / 1000)} />,
          },
          { heading: "Resumes from", className: "mono store-wrap", cell: ({ bookmark }) => bookmark },
        ]}
        action={({ bookmark }) => ({
          label: "Replay from here",
          icon: History,
          run: () => requests.openReplayFrom(connectionId, bookmark),
        })}
      />
      <p className="muted padded">
        A replay runs under Ammeter's own client name, so it neither disconnects the application nor moves its resume
        point. {ONLY_IN_A_SOW}
      </p>
    </>
  );
}
