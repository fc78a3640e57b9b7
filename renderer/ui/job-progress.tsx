import "./job-progress.css";
import { Square } from "lucide-react";
import type { ReactNode } from "react";
import { describeProgress } from "../../shared/contract/job-words.ts";
import type { JobStatus } from "../../shared/contract/jobs.ts";
import { Button } from "./button.tsx";

interface JobProgressProps {
  readonly status: JobStatus;
  readonly onStop: () => void;
}

/** A running job, wherever it is shown: how far it is, what it waits for, and Stop. */
export function JobProgress({ status, onStop }: JobProgressProps): ReactNode {
  const { done, total } = status.progress ?? {};
  return (
    <div className="row job-progress" role="group" aria-label={status.title}>
      <progress aria-label="Progress" max={total || undefined} value={total ? done : undefined} />
      <span className="grow truncate">{describeProgress(status)}</span>
      <Button icon={Square} disabled={status.phase.state === "stopping"} onClick={onStop}>
        Stop
      </Button>
    </div>
  );
}
