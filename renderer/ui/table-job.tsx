import type { ReactNode } from "react";
import { hasEnded } from "../../shared/contract/job-words.ts";
import type { JobStatus } from "../../shared/contract/jobs.ts";
import { engine } from "../platform/ipc.ts";
import { Banner, type Status } from "./feedback.tsx";
import { JobProgress } from "./job-progress.tsx";
import { attempt } from "./toast.tsx";
import { Toolbar } from "./toolbar.tsx";

/** The status line of a table whose job has given no result, or none yet. */
export function unfinishedStatus({ phase }: JobStatus, doing: string): Status {
  if (!hasEnded(phase)) return { tone: "neutral", busy: true, state: doing };
  return { tone: phase.state === "failed" ? "danger" : "warn", state: phase.state };
}

/** What stands above such a table: the job's progress and Stop, or why it ended early. */
export function UnfinishedJob({ job }: { readonly job: JobStatus }): ReactNode {
  const { id, phase } = job;
  if (hasEnded(phase)) return <Banner tone={phase.state === "failed" ? "danger" : "warn"}>{phase.summary}</Banner>;
  return (
    <Toolbar>
      <div className="grow">
        <JobProgress status={job} onStop={() => attempt(() => engine.call("job.stop", { jobId: id }))} />
      </div>
    </Toolbar>
  );
}
