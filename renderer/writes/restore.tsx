import { useState, type ReactNode } from "react";
import { plural } from "../../shared/base/format.ts";
import type { ConnectionInfo } from "../../shared/contract/connections.ts";
import { describeRestored } from "../../shared/contract/outcome-words.ts";
import type { Outcome } from "../../shared/contract/writes.ts";
import { engine } from "../platform/ipc.ts";
import { useJob, type JobControl } from "../platform/use-job.ts";
import { Banner } from "../ui/feedback.tsx";
import { JobProgress } from "../ui/job-progress.tsx";
import { Toolbar } from "../ui/panes.tsx";
import { attempt, toast } from "../ui/toast.tsx";
import { askingIfChanged, confirmWrite } from "./confirm-write.tsx";
import { OutcomeBanner, outcomeText, outcomeTone } from "./outcome.tsx";

type Start = JobControl<"delete.restore">["start"];

async function askAndRestore(connection: ConnectionInfo, path: string, start: Start): Promise<Outcome | undefined> {
  const { topic, count, server, time } = await engine.call("delete.readBackup", { path });
  const records = plural(count, "record");
  const body = (
    <>
      <p>
        The backup of {time} is published again, byte for byte. Subscribers of {topic} see new publishes, with new
        timestamps. A record's own expiration starts anew, if the server sent it.
      </p>
      {server !== connection.address && <Banner tone="warn">The backup is from another address: {server}.</Banner>}
    </>
  );
  const question = { title: `Restore ${records} to ${topic}?`, body, confirmLabel: `Restore ${records}` };
  const agreed = await confirmWrite(connection, question);
  if (!agreed) return undefined;
  const { id: connectionId, generation } = connection;
  return askingIfChanged(connection, "Overwrite them", agreed, (answer) =>
    start({ connectionId, generation, path, ...answer }),
  );
}

/** For a restore that no tab started. The jobs bar shows its progress. */
export async function restoreAndTell(connection: ConnectionInfo, path: string): Promise<void> {
  const outcome = await askAndRestore(connection, path, (args) => engine.call("delete.restore", args));
  if (outcome) toast(outcomeText(outcome, describeRestored(outcome)), outcomeTone(outcome));
}

interface RestoreControl {
  readonly isRunning: boolean;
  readonly start: (connection: ConnectionInfo, path: string) => Promise<void>;
  readonly dismiss: () => void;
  /** Its progress and Stop, and then its outcome. Nothing until it is started, or once it is dismissed. */
  readonly display?: ReactNode;
}

/** Restores from a tab, which shows how that goes. */
export function useRestore(): RestoreControl {
  const job = useJob("delete.restore");
  const [outcome, setOutcome] = useState<Outcome>();
  const dismiss = (): void => setOutcome(undefined);
  const start = async (connection: ConnectionInfo, path: string): Promise<void> =>
    setOutcome(await attempt(() => askAndRestore(connection, path, job.start)));
  const progress = job.status && (
    <Toolbar>
      <div className="grow">
        <JobProgress status={job.status} onStop={job.stop} />
      </div>
    </Toolbar>
  );
  const banner = outcome && <OutcomeBanner outcome={outcome} done={describeRestored(outcome)} onDismiss={dismiss} />;
  return { isRunning: job.isRunning, start, dismiss, display: progress ?? banner };
}
