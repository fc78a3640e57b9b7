import { FileUp, RefreshCw, Send, Square } from "lucide-react";
import { useEffect, useRef, useState, type ReactNode } from "react";
import type { ConnectionInfo } from "../../../shared/contract/connections.ts";
import type { Destination, FilePreview } from "../../../shared/contract/publish.ts";
import { formatBytes } from "../../../shared/base/bytes.ts";
import { formatCount, plural } from "../../../shared/base/format.ts";
import { INPUT_FORMATS, type InputFormat } from "../../../shared/contract/input-format.ts";
import type { Outcome } from "../../../shared/contract/writes.ts";
import { confirmWrite, whyNoWrites } from "../../writes/confirm-write.tsx";
import { OutcomeBanner } from "../../writes/outcome.tsx";
import { engine } from "../../platform/ipc.ts";
import { useWatch } from "../../platform/use-watch.ts";
import { newId } from "../../platform/workspace.ts";
import { Button, IconButton } from "../../ui/button.tsx";
import { Banner, EmptyState } from "../../ui/feedback.tsx";
import { FileField, Select, TextField } from "../../ui/fields.tsx";
import { Toolbar } from "../../ui/panes.tsx";
import { attempt } from "../../ui/toast.tsx";

const FORMAT_NAMES: Record<InputFormat, string> = {
  lines: "Message per line",
  json: "JSON array",
  csv: "CSV",
  zip: "ZIP",
  whole: "One message",
  saved: "Saved by Ammeter",
};
const FORMAT_OPTIONS = [
  { value: "auto", label: "Automatic" } as const,
  ...INPUT_FORMATS.map((value) => ({ value, label: FORMAT_NAMES[value] })),
];

interface FilePublisherProps {
  readonly connection: ConnectionInfo;
  readonly messageType: string;
  readonly destination?: Destination;
}

export function FilePublisher({ connection, messageType, destination }: FilePublisherProps): ReactNode {
  const [path, setPath] = useState("");
  const [format, setFormat] = useState<InputFormat | "auto">("auto");
  const [rate, setRate] = useState("");
  const [reads, setReads] = useState(0);
  const [job, setJob] = useState<{ id: string; sent: number; total: number }>();
  const [finished, setFinished] = useState<{ outcome: Outcome; total: number }>();
  const running = useRef<AbortController>(undefined);
  useEffect(() => () => running.current?.abort(), []);

  const file = { path: path.trim(), messageType, format: format === "auto" ? undefined : format };
  const { value: checked, result: preview, failure } = useWatch("publish.preview", file.path ? file : undefined, reads);
  const perSecond = rate.trim() ? Number(rate) : undefined;
  const rateError =
    perSecond === undefined || (perSecond > 0 && Number.isFinite(perSecond)) ? undefined : "A number above 0.";
  const blocked = whyNoWrites(connection);
  const canSend = !blocked && !rateError && destination && preview && preview.count > 0 && preview.problemCount === 0;

  const publish = async (): Promise<void> => {
    if (!canSend) return;
    const { count: total, fingerprint } = preview;
    const messages = plural(total, "message");
    const body = (
      <p>
        From {file.path}, {perSecond ? `at ${perSecond} a second` : "as fast as the server takes them"}.
      </p>
    );
    const question = {
      title: `Publish ${messages} to ${destination.topic}?`,
      body,
      confirmLabel: `Publish ${messages}`,
    };
    if (!(await confirmWrite(connection, question))) return;
    const id = newId();
    const { signal } = (running.current = new AbortController());
    const onUpdate = (sent: number): void => setJob({ id, sent, total });
    onUpdate(0);
    setFinished(undefined);
    const request = { ...destination, ...file, jobId: id, fingerprint, perSecond };
    const outcome = await attempt(() => engine.call("publish.file", request, { signal, onUpdate }));
    setJob(undefined);
    setFinished(outcome && { outcome, total });
  };

  return (
    <>
      <div className="publish-fields">
        <FileField className="wide" label="File" value={path} onChange={setPath} />
        <Select label="Format" value={format} options={FORMAT_OPTIONS} onChange={setFormat} />
        <TextField label="Messages a second" placeholder="no limit" error={rateError} value={rate} onChange={setRate} />
        <IconButton
          icon={RefreshCw}
          label="Read the file again"
          disabled={!file.path}
          onClick={() => setReads(reads + 1)}
        />
      </div>
      {!file.path && (
        <EmptyState icon={FileUp} title="Choose a file">
          A message on each line, a JSON array, CSV with a header row, a ZIP, or messages that Ammeter saved. All of it
          is checked before any is sent.
        </EmptyState>
      )}
      {failure && <EmptyState title="The file cannot be read">{failure.message}</EmptyState>}
      {file.path && !failure && !preview && (
        <EmptyState title="Checking the file…">{plural(checked ?? 0, "message")} so far</EmptyState>
      )}
      {preview && <Preview preview={preview} />}
      {finished && (
        <OutcomeBanner
          outcome={finished.outcome}
          done={`The server accepted ${formatCount(finished.outcome.count ?? 0)} of ${plural(finished.total, "message")}.`}
          onDismiss={() => setFinished(undefined)}
        />
      )}
      <Toolbar>
        {job ? (
          <>
            <Button icon={Square} onClick={() => attempt(() => engine.call("publish.stop", { jobId: job.id }))}>
              Stop
            </Button>
            <progress className="publish-progress" aria-label="Messages sent" value={job.sent} max={job.total} />
            <span>
              {formatCount(job.sent)} of {formatCount(job.total)} sent
            </span>
          </>
        ) : (
          <>
            <Button variant="primary" icon={Send} disabled={!canSend} title={blocked} onClick={publish}>
              Publish file…
            </Button>
            <span className="muted">
              {preview &&
                `${FORMAT_NAMES[preview.format]} · ${plural(preview.count, "message")} · ${formatBytes(preview.bytes)}`}
            </span>
            {!destination && <span className="muted">Fill in the topic first.</span>}
          </>
        )}
      </Toolbar>
    </>
  );
}

function Preview({ preview }: { readonly preview: FilePreview }): ReactNode {
  const { problems, problemCount, notices, samples, count } = preview;
  return (
    <>
      {problemCount > 0 && (
        <Banner tone="danger">
          <strong>
            Nothing can be sent until {problemCount === 1 ? "this is" : `these ${formatCount(problemCount)} are`}{" "}
            mended.
          </strong>
          {problems.map((problem) => (
            <p key={problem}>{problem}</p>
          ))}
        </Banner>
      )}
      {notices.map((notice) => (
        <Banner key={notice} tone="warn">
          {notice}
        </Banner>
      ))}
      <section className="grow scroll" aria-label="Preview" tabIndex={0}>
        <table className="plain-table publish-samples">
          <thead>
            <tr>
              <th className="number">Line</th>
              <th>{samples.length < count ? `The first ${samples.length} messages` : "Message"}</th>
            </tr>
          </thead>
          <tbody>
            {samples.map(({ line, excerpt }, index) => (
              <tr key={index}>
                <td className="number muted">{line}</td>
                <td className="mono truncate">{excerpt}</td>
              </tr>
            ))}
          </tbody>
        </table>
      </section>
    </>
  );
}
