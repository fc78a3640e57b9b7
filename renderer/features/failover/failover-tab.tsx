import { ArrowLeftRight, GitCompareArrows, RotateCw, Square } from "lucide-react";
import { useEffect, useEffectEvent, useState, type ReactNode } from "react";
import { z } from "zod";
import {
  FAILOVER_CHECKS,
  type FailoverEvidence,
  type FailoverVerdict,
} from "../../../shared/amps/failover-evidence.ts";
import { toFailure, type Failure } from "../../../shared/base/errors.ts";
import { formatTime } from "../../../shared/base/time.ts";
import { describeFailover, type FailoverReport } from "../../../shared/contract/failover.ts";
import { describeProgress } from "../../../shared/contract/job-words.ts";
import { useProfiles } from "../../platform/connections.ts";
import type { TabProps } from "../../platform/feature.ts";
import { useTimeZone } from "../../platform/settings.ts";
import { useJob } from "../../platform/use-job.ts";
import { Button } from "../../ui/button.tsx";
import { Banner, EmptyState, StatusLine, ToneIcon, type Tone } from "../../ui/feedback.tsx";
import { Checkbox } from "../../ui/fields.tsx";
import { ServerMark } from "../../ui/server-mark.tsx";
import { SmallTable, type Column } from "../../ui/small-table.tsx";
import "./failover.css";

export const failoverParams = z.object({ profileId: z.string(), askedMs: z.number().optional() });

/** After this long a verdict is shown as out of date. */
const VERDICT_LASTS_MS = 60_000;

const TONES: Record<FailoverVerdict, Tone> = { yes: "ok", no: "danger", "cannot tell": "warn" };

const COLUMNS: readonly Column<FailoverEvidence>[] = [
  {
    heading: "Safe?",
    width: 120,
    cell: ({ verdict }) => (
      <span className="row">
        <ToneIcon tone={TONES[verdict]} /> {verdict}
      </span>
    ),
  },
  { heading: "Check", width: 150, cell: ({ check }) => FAILOVER_CHECKS[check] },
  { heading: "Evidence", className: "failover-message", cell: ({ message }) => message },
];

type Result = { readonly report: FailoverReport } | { readonly failure: Failure };

export function FailoverTab({ params, restored }: TabProps<z.output<typeof failoverParams>>): ReactNode {
  const { profileId, askedMs } = params;
  const profile = useProfiles(({ profiles }) => profiles.find(({ id }) => id === profileId));
  const zone = useTimeZone();
  const job = useJob("failover.check");
  const [latest, setLatest] = useState<Result>();
  // An old verdict must not stand while a new one is sought.
  const result = job.isRunning ? undefined : latest;
  const [chosen, setChosen] = useState<readonly string[]>([]);
  const report = result && "report" in result ? result.report : undefined;
  const failure = result && "failure" in result ? result.failure : undefined;
  const verdict = useVerdict(report);
  // Checking again must not turn a "no" into a yes by leaving out the comparison that found it.
  const compared = chosen.filter((topic) =>
    report?.evidence.some(({ check, subject }) => check === "records" && subject === topic),
  );

  const check = (compare: readonly string[]): Promise<void> =>
    job.start({ profileId, compare: [...compare] }).then(
      (found) => found && setLatest({ report: found }),
      (error: unknown) => setLatest({ failure: toFailure(error) }),
    );
  const [firstAskedMs] = useState(askedMs);
  const checkWhenAsked = useEffectEvent(() => (restored && askedMs === firstAskedMs) || check(compared));
  useEffect(() => void checkWhenAsked(), [askedMs]);

  if (!profile) return <EmptyState icon={ArrowLeftRight} title="This profile is no longer there" />;
  return (
    <div className="fill">
      <div className="toolbar">
        <ServerMark server={profile} />
        <span className="grow" />
        {job.isRunning ? (
          <Button icon={Square} onClick={job.stop}>
            Stop
          </Button>
        ) : (
          <Button icon={RotateCw} variant="primary" onClick={() => check(compared)}>
            {result ? "Check again" : "Check"}
          </Button>
        )}
      </div>
      {failure && failure.code !== "cancelled" && <Banner tone="danger">{failure.message}</Banner>}
      {report && verdict ? (
        <div className="failover">
          <Banner tone={verdict.tone}>{verdict.sentence}</Banner>
          <SmallTable label="Evidence" columns={COLUMNS} rows={report.evidence} />
          <CompareChoice topics={report.topics} chosen={chosen} onChoose={setChosen} onCompare={check} />
        </div>
      ) : (
        <EmptyState icon={ArrowLeftRight} title={job.isRunning ? "Checking…" : "Is it safe to fail over?"}>
          This reads the admin interface of each address: its links, its running configuration and its record counts.
        </EmptyState>
      )}
      {report && verdict ? (
        <StatusLine
          tone={verdict.tone}
          state={verdict.state}
          facts={[
            `checked at ${formatTime(Date.parse(report.time) * 1000, zone, { precision: "seconds" })}, and not kept current`,
            ...report.servers.map(({ name, address }) => `${name ?? "not read"} at ${address}`),
          ]}
        />
      ) : (
        <StatusLine
          tone="neutral"
          busy={job.isRunning}
          state={job.isRunning ? "checking" : "no verdict"}
          facts={[job.status && describeProgress(job.status), failure?.code === "cancelled" && "stopped"]}
        />
      )}
    </div>
  );
}

/** How a report is worded now. A green yes must not stay on a screen that nobody has looked at for an hour. */
function useVerdict(report: FailoverReport | undefined): { tone: Tone; state: string; sentence: string } | undefined {
  const [outdated, setOutdated] = useState<FailoverReport>();
  useEffect(() => {
    const timer = setTimeout(() => setOutdated(report), VERDICT_LASTS_MS);
    return () => clearTimeout(timer);
  }, [report]);
  if (!report) return undefined;
  const { verdict } = report;
  if (report !== outdated) return { tone: TONES[verdict], state: verdict, sentence: describeFailover(report) };
  const sentence = `Over a minute ago the verdict was "${verdict}". Check again before you act on it.`;
  return { tone: "neutral", state: "out of date", sentence };
}

interface CompareChoiceProps {
  readonly topics: readonly string[];
  readonly chosen: readonly string[];
  readonly onChoose: (topics: readonly string[]) => void;
  readonly onCompare: (topics: readonly string[]) => unknown;
}

function CompareChoice({ topics, chosen, onChoose, onCompare }: CompareChoiceProps): ReactNode {
  if (topics.length === 0) return null;
  const ticked = topics.filter((topic) => chosen.includes(topic));
  return (
    <fieldset className="failover-compare">
      <legend>Equal counts do not prove equal records. Comparing a SOW reads all of it from each server.</legend>
      {topics.map((topic) => (
        <Checkbox
          key={topic}
          label={topic}
          checked={ticked.includes(topic)}
          onChange={(isTicked) => onChoose(isTicked ? [...ticked, topic] : ticked.filter((each) => each !== topic))}
        />
      ))}
      <Button icon={GitCompareArrows} disabled={ticked.length === 0} onClick={() => onCompare(ticked)}>
        Check again, comparing these by key
      </Button>
    </fieldset>
  );
}
