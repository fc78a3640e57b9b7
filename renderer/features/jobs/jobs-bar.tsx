import "./jobs.css";
import { ChevronDown, ChevronUp, X } from "lucide-react";
import { useRef, useState, type ReactNode } from "react";
import { formatCount } from "../../../shared/base/format.ts";
import { hasEnded } from "../../../shared/contract/job-words.ts";
import type { JobEnding, JobStatus } from "../../../shared/contract/jobs.ts";
import { allFeatures } from "../../platform/feature.ts";
import { desktop, engine } from "../../platform/ipc.ts";
import { Button, IconButton } from "../../ui/button.tsx";
import { Spinner, ToneIcon, type Tone } from "../../ui/feedback.tsx";
import { JobProgress } from "../../ui/job-progress.tsx";
import { attempt } from "../../ui/toast.tsx";
import { useShownJobs } from "./use-shown-jobs.ts";

/** "Done" is not green, since a job that ran to its end may have found a difference or left a warning. */
const TONES: Readonly<Record<JobEnding["state"], Tone>> = {
  done: "neutral",
  stopped: "warn",
  failed: "danger",
  unknown: "warn",
};

/** The bottom of the window: one line for the foremost job, which unfolds to all of them. With none it is not there. */
export function JobsBar(): ReactNode {
  const jobs = useShownJobs();
  const [isUnfolded, setUnfolded] = useState(false);
  const toggle = useRef<HTMLButtonElement>(null);
  if (jobs.length === 0) {
    if (isUnfolded) setUnfolded(false);
    return null;
  }

  const ended = jobs.filter(({ phase }) => hasEnded(phase));
  const tell = (call: "job.stop" | "job.dismiss", ...chosen: JobStatus[]): void => {
    // The button that was pressed is about to go, and the keyboard must stay in the bar.
    toggle.current?.focus();
    for (const { id } of chosen) void engine.call(call, { jobId: id });
  };
  return (
    <section className="jobs-bar" aria-label="Jobs" data-unfolded={isUnfolded}>
      <ul>
        {(isUnfolded ? jobs : jobs.slice(0, 1)).map((job) => (
          <JobLine
            key={job.id}
            job={job}
            onStop={() => tell("job.stop", job)}
            onDismiss={() => tell("job.dismiss", job)}
          />
        ))}
      </ul>
      <div className="jobs-bar-tools">
        <Button
          ref={toggle}
          variant="quiet"
          icon={isUnfolded ? ChevronDown : ChevronUp}
          aria-expanded={isUnfolded}
          onClick={() => setUnfolded(!isUnfolded)}
        >
          {tally(jobs)}
        </Button>
        {isUnfolded && ended.length > 1 && (
          <Button variant="quiet" onClick={() => tell("job.dismiss", ...ended)}>
            Dismiss all ended
          </Button>
        )}
      </div>
    </section>
  );
}

/** "1 running, 1 failed, 2 done", so that a failure shows even while it is folded away. */
function tally(jobs: readonly JobStatus[]): string {
  const states = jobs.map(({ phase }) => (hasEnded(phase) ? phase.state : "running"));
  return (["running", "failed", "unknown", "stopped", "done"] as const)
    .filter((state) => states.includes(state))
    .map((state) => `${formatCount(states.filter((each) => each === state).length)} ${state}`)
    .join(", ");
}

interface JobLineProps {
  readonly job: JobStatus;
  readonly onStop: () => void;
  readonly onDismiss: () => void;
}

function JobLine({ job, onStop, onDismiss }: JobLineProps): ReactNode {
  const { title, phase } = job;
  if (!hasEnded(phase)) {
    return (
      <li>
        <Spinner />
        <b className="truncate">{title}</b>
        <JobProgress status={job} onStop={onStop} />
      </li>
    );
  }
  const show = resultOpener(job, phase);
  return (
    <li>
      <ToneIcon tone={TONES[phase.state]} />
      <b className="truncate">{phase.state === "failed" ? `${title} failed` : title}</b>
      <span className="jobs-bar-summary" title={phase.summary}>
        {phase.summary}
      </span>
      {show && (
        <Button variant="quiet" onClick={() => attempt(show)}>
          Show
        </Button>
      )}
      <IconButton icon={X} label="Dismiss" onClick={onDismiss} />
    </li>
  );
}

function resultOpener({ id, kind }: JobStatus, { path }: JobEnding): (() => unknown) | undefined {
  if (path !== undefined) return () => desktop.call("shell.showFile", { path });
  const open = allFeatures().find(({ jobResults }) => jobResults?.[kind])?.jobResults?.[kind];
  return open && (() => open(id));
}
