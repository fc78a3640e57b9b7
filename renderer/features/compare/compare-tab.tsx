import { Camera, GitCompareArrows, Play, Square } from "lucide-react";
import { useState, type ReactNode } from "react";
import type { compareCalls } from "../../../shared/contract/compare.ts";
import { fileNamePart } from "../../../shared/base/file-name.ts";
import { formatCount, plural } from "../../../shared/base/format.ts";
import type { ArgsOf } from "../../../shared/contract/rpc.ts";
import type { TabProps } from "../../platform/feature.ts";
import { desktop } from "../../platform/ipc.ts";
import { useWatch } from "../../platform/use-watch.ts";
import { Button } from "../../ui/button.tsx";
import { Banner, EmptyState, StatusLine } from "../../ui/feedback.tsx";
import { CompareForm } from "./compare-form.tsx";
import "./compare.css";
import { Differences } from "./differences.tsx";
import type { CompareParams } from "./params.ts";

const PHASES = { reading: "reading both sides", comparing: "comparing", checking: "checking the differences again" };

type Job =
  | { readonly type: "compare"; readonly args: ArgsOf<(typeof compareCalls)["compare.run"]> }
  | { readonly type: "save"; readonly args: ArgsOf<(typeof compareCalls)["compare.saveSnapshot"]> }
  | { readonly type: "stopped"; readonly wasSaving: boolean };

export function CompareTab({ params, setParams }: TabProps<CompareParams>): ReactNode {
  const [{ job, attempt }, setRun] = useState<{ job?: Job; attempt: number }>({ attempt: 0 });
  const start = (next: Job): void => setRun({ job: next, attempt: attempt + 1 });
  const comparing = useWatch("compare.run", job?.type === "compare" ? job.args : undefined, attempt);
  const saving = useWatch("compare.saveSnapshot", job?.type === "save" ? job.args : undefined, attempt);
  const result = comparing.value?.result;
  const progress = comparing.value?.result ? undefined : comparing.value?.progress;
  const failure = comparing.failure ?? saving.failure;
  const isBusy = job !== undefined && job.type !== "stopped" && !result && !saving.result && !failure;

  const { left, right, against, snapshotPath, filter, keyFields, ignoredFields } = params;
  const [topic, messageType] = [params.topic.trim(), params.messageType.trim()];
  const query = { left: { ...left, topic }, messageType, filter };
  const hasLeft = Boolean(left.profileId && topic && messageType);
  const canCompare = hasLeft && Boolean(against === "snapshot" ? snapshotPath : right.profileId);
  const compare = (): void => {
    const other =
      against === "snapshot" ? { path: snapshotPath } : { ...right, topic: params.rightTopic.trim() || topic };
    if (canCompare) start({ type: "compare", args: { ...query, right: other, keyFields, ignoredFields } });
  };
  const save = async (): Promise<void> => {
    const defaultPath = `${fileNamePart(topic)}-${new Date().toISOString().replace(/[-:]|\.\d+/g, "")}.jsonl`;
    const path = await desktop.call("dialog.save", { title: "Save a snapshot", defaultPath });
    if (!path) return;
    start({ type: "save", args: { ...query, path } });
    setParams({ against: "snapshot", snapshotPath: path });
  };

  const status = (): ReactNode => {
    if (saving.result)
      return <StatusLine tone="ok" state="snapshot saved" facts={[plural(saving.result.count, "record")]} />;
    if (!job) return <StatusLine tone="neutral" state="not compared yet" />;
    if (!isBusy) {
      const wasSaving = job.type === "stopped" ? job.wasSaving : job.type === "save";
      return (
        <StatusLine
          tone="warn"
          state={wasSaving ? "no snapshot saved" : "inconclusive"}
          facts={[!failure && "stopped"]}
        />
      );
    }
    if (job.type === "save")
      return <StatusLine tone="info" busy state="saving" facts={[plural(saving.value ?? 0, "record")]} />;
    const counts = progress && [
      `${formatCount(progress.leftRecords)} left`,
      `${formatCount(progress.rightRecords)} right`,
    ];
    return <StatusLine tone="info" busy state={progress ? PHASES[progress.phase] : "connecting"} facts={counts} />;
  };

  return (
    <div className="fill">
      <CompareForm params={params} setParams={setParams} onSubmit={compare}>
        <Button
          icon={Camera}
          disabled={!hasLeft || isBusy}
          title="Saves the left side to a file, to compare with later"
          onClick={save}
        >
          Save snapshot…
        </Button>
        {isBusy ? (
          <Button key="stop" icon={Square} onClick={() => start({ type: "stopped", wasSaving: job.type === "save" })}>
            Stop
          </Button>
        ) : (
          <Button key="compare" type="submit" variant="primary" icon={Play} disabled={!canCompare}>
            Compare
          </Button>
        )}
      </CompareForm>
      {failure && <Banner tone="danger">{failure.message}</Banner>}
      {result?.summary.verdict === "inconclusive" && (
        <Banner tone="warn">Inconclusive. {result.summary.reasons.join(" ")}</Banner>
      )}
      {result ? (
        <Differences key={result.tableIds.all} result={result} />
      ) : (
        <EmptyState
          icon={GitCompareArrows}
          title={isBusy ? "Working…" : "Is the replica in step? What changed since the snapshot?"}
        >
          Records are matched by key, and each difference is checked again so that updates in flight are not reported.
          Comparing only reads.
        </EmptyState>
      )}
      {!result && status()}
    </div>
  );
}
