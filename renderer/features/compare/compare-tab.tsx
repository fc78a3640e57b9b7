import { Camera, GitCompareArrows, Play, Square } from "lucide-react";
import { useState, type ReactNode } from "react";
import { toFailure, type Failure } from "../../../shared/base/errors.ts";
import { describeVerdict, type CompareState } from "../../../shared/contract/compare.ts";
import { fileNamePart } from "../../../shared/base/file-name.ts";
import { plural } from "../../../shared/base/format.ts";
import { describeProgress } from "../../../shared/contract/job-words.ts";
import type { JobStatus } from "../../../shared/contract/jobs.ts";
import type { TabProps } from "../../platform/feature.ts";
import { desktop, engine } from "../../platform/ipc.ts";
import { startJob, useJob } from "../../platform/use-job.ts";
import { useWatch } from "../../platform/use-watch.ts";
import { newId } from "../../platform/workspace.ts";
import { Button } from "../../ui/button.tsx";
import { Banner, EmptyState, StatusLine } from "../../ui/feedback.tsx";
import { attempt } from "../../ui/toast.tsx";
import { CompareForm } from "./compare-form.tsx";
import "./compare.css";
import { Differences } from "./differences.tsx";
import type { CompareParams } from "./params.ts";

/** How the last snapshot ended. It has the status line until the next comparison. */
type Saved = { readonly count: number } | { readonly failure: Failure };

export function CompareTab({ params, setParams }: TabProps<CompareParams>): ReactNode {
  const { jobId } = params;
  const { value: state } = useWatch("compare.follow", jobId ? { jobId } : undefined);
  const saving = useJob("compare.saveSnapshot");
  const [saved, setSaved] = useState<Saved>();
  const result = state?.name === "compared" ? state.result : undefined;
  const running = state?.name === "running" ? state.status : saving.status;
  const isBusy = running !== undefined;
  const problem = problemOf(state, saved);

  const forgetResult = (): void => {
    if (jobId) void engine.call("job.dismiss", { jobId });
    setParams({ jobId: "" });
    setSaved(undefined);
  };
  const stop = (): void => {
    if (running) void engine.call("job.stop", { jobId: running.id });
  };

  const { left, right, against, snapshotPath, filter, keyFields, ignoredFields } = params;
  const [topic, messageType] = [params.topic.trim(), params.messageType.trim()];
  const query = { left: { ...left, topic }, messageType, filter };
  const hasLeft = Boolean(left.profileId && topic && messageType);
  const canCompare = hasLeft && Boolean(against === "snapshot" ? snapshotPath : right.profileId);
  const compare = async (): Promise<void> => {
    if (!canCompare || isBusy) return;
    const other =
      against === "snapshot" ? { path: snapshotPath } : { ...right, topic: params.rightTopic.trim() || topic };
    const request = { ...query, right: other, keyFields, ignoredFields, jobId: newId() };
    forgetResult();
    const started = startJob("compare.run", request);
    // The engine answers calls in order, so the job is there by the time that the tab asks for it.
    setParams({ jobId: request.jobId });
    await started;
  };
  const save = async (): Promise<void> => {
    const defaultPath = `${fileNamePart(topic)}-${new Date().toISOString().replace(/[-:]|\.\d+/g, "")}.jsonl`;
    const path = await desktop.call("dialog.save", { title: "Save a snapshot", defaultPath });
    if (!path) return;
    forgetResult();
    setParams({ against: "snapshot", snapshotPath: path });
    setSaved(await saving.start({ ...query, path }).catch((error: unknown) => ({ failure: toFailure(error) })));
  };

  return (
    <div className="fill">
      <CompareForm params={params} setParams={setParams} onSubmit={() => attempt(compare)}>
        <Button
          icon={Camera}
          disabled={!hasLeft || isBusy}
          title="Saves the left side to a file, to compare with later"
          onClick={save}
        >
          Save snapshot…
        </Button>
        {isBusy ? (
          <Button key="stop" icon={Square} onClick={stop}>
            Stop
          </Button>
        ) : (
          <Button key="compare" type="submit" variant="primary" icon={Play} disabled={!canCompare}>
            Compare
          </Button>
        )}
      </CompareForm>
      {problem && <Banner tone="danger">{problem}</Banner>}
      {result?.summary.verdict === "inconclusive" && <Banner tone="warn">{describeVerdict(result.summary)}</Banner>}
      {result && jobId ? (
        <Differences key={result.tableIds.all} jobId={jobId} result={result} />
      ) : (
        <EmptyState
          icon={GitCompareArrows}
          title={isBusy ? "Working…" : "Is the replica in step? What changed since the snapshot?"}
        >
          Records are matched by key, and each difference is checked again so that updates in flight are not reported.
          Comparing only reads.
        </EmptyState>
      )}
      {!result && <CompareStatus {...{ state, running, saved }} />}
    </div>
  );
}

function problemOf(state: CompareState | undefined, saved: Saved | undefined): string | undefined {
  if (state?.name === "not-compared" && state.ending.state === "failed") return state.ending.summary;
  if (saved && "failure" in saved && saved.failure.code !== "cancelled") return saved.failure.message;
  return undefined;
}

interface CompareStatusProps {
  readonly state: CompareState | undefined;
  readonly running: JobStatus | undefined;
  readonly saved: Saved | undefined;
}

function CompareStatus({ state, running, saved }: CompareStatusProps): ReactNode {
  if (running) {
    const work = running.kind === "compare" ? "comparing" : "saving";
    return <StatusLine tone="info" busy state={work} facts={[describeProgress(running)]} />;
  }
  if (state?.name === "not-compared") {
    return <StatusLine tone="warn" state="inconclusive" facts={[state.ending.state === "stopped" && "stopped"]} />;
  }
  if (!saved) return <StatusLine tone="neutral" state="not compared yet" />;
  if ("count" in saved) return <StatusLine tone="ok" state="snapshot saved" facts={[plural(saved.count, "record")]} />;
  return <StatusLine tone="warn" state="no snapshot saved" facts={[saved.failure.code === "cancelled" && "stopped"]} />;
}
