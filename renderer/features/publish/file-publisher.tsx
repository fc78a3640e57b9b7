import { FileUp, RefreshCw, Send } from "lucide-react";
import { useState, type ReactNode } from "react";
import type { ConnectionInfo } from "../../../shared/contract/connections.ts";
import type { PublishTarget, FilePreview } from "../../../shared/contract/publish.ts";
import { formatBytes } from "../../../shared/base/bytes.ts";
import { formatCount, plural } from "../../../shared/base/format.ts";
import type { CsvOptions } from "../../../shared/contract/csv-options.ts";
import { INPUT_FORMAT_NAMES, INPUT_FORMATS, type InputFormat } from "../../../shared/contract/input-format.ts";
import { describePublished } from "../../../shared/contract/outcome-words.ts";
import type { Outcome } from "../../../shared/contract/writes.ts";
import { confirmWrite, whyNoWrites } from "../../writes/confirm-write.tsx";
import { OutcomeBanner } from "../../writes/outcome.tsx";
import { useJob } from "../../platform/use-job.ts";
import { useWatch } from "../../platform/use-watch.ts";
import { Button, IconButton } from "../../ui/button.tsx";
import { Banner, EmptyState } from "../../ui/feedback.tsx";
import { Checkbox, FileField, Select, TextField } from "../../ui/fields.tsx";
import { JobProgress } from "../../ui/job-progress.tsx";
import { Toolbar } from "../../ui/panes.tsx";
import { SmallTable } from "../../ui/small-table.tsx";
import { attempt } from "../../ui/toast.tsx";
import { CsvColumns, CsvSettings } from "./csv-settings.tsx";

const FORMAT_OPTIONS = [
  { value: "auto", label: "Automatic" } as const,
  ...INPUT_FORMATS.map((value) => ({ value, label: INPUT_FORMAT_NAMES[value] })),
];

interface FilePublisherProps {
  readonly connection: ConnectionInfo;
  readonly messageType: string;
  readonly destination?: PublishTarget;
}

export function FilePublisher({ connection, messageType, destination }: FilePublisherProps): ReactNode {
  const [path, setPath] = useState("");
  const [format, setFormat] = useState<InputFormat | "auto">("auto");
  const [toSoh, setToSoh] = useState(false);
  const hasPairs = /^(?:nv)?fix$/i.test(messageType);
  const [rate, setRate] = useState("");
  const [reads, setReads] = useState(0);
  const job = useJob("publish.file");
  const [finished, setFinished] = useState<{ outcome: Outcome; total: number }>();

  const [csvOptions, setCsvOptions] = useState<CsvOptions>({});
  // Kept while the file is checked again, so that the control which was just changed stays in place.
  const [lastPreview, setLastPreview] = useState<FilePreview>();

  const hasCsvOptions = Object.values(csvOptions).some((value) => value !== undefined);
  const file = {
    path: path.trim(),
    messageType,
    format: format === "auto" ? undefined : format,
    csv: hasCsvOptions ? csvOptions : undefined,
    printedSeparators: hasPairs && toSoh ? ("convert" as const) : undefined,
  };
  const { value: checked, result: preview, failure } = useWatch("publish.preview", file.path ? file : undefined, reads);
  if (preview && preview !== lastPreview) setLastPreview(preview);
  const isCsv = hasCsvOptions || lastPreview?.format === "csv" || lastPreview?.csv !== undefined;
  const csv = { options: csvOptions, reading: lastPreview?.csv, onChange: setCsvOptions };
  const forgetCsv = (): void => {
    setCsvOptions({});
    setLastPreview(undefined);
  };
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
    const agreed = await confirmWrite(connection, question);
    if (!agreed) return;
    setFinished(undefined);
    const outcome = await attempt(() =>
      job.start({ ...destination, ...file, fingerprint, count: total, perSecond, ...agreed }),
    );
    setFinished(outcome && { outcome, total });
  };

  return (
    <>
      <div className="publish-fields">
        <FileField
          className="wide"
          label="File"
          value={path}
          onChange={(next) => {
            setPath(next);
            setFinished(undefined);
            forgetCsv();
          }}
        />
        <Select
          label="Format"
          value={format}
          options={FORMAT_OPTIONS}
          onChange={(next) => {
            setFormat(next);
            forgetCsv();
          }}
        />
        <TextField label="Messages a second" placeholder="no limit" error={rateError} value={rate} onChange={setRate} />
        {hasPairs && <Checkbox label="Convert to SOH" checked={toSoh} onChange={setToSoh} />}
        <IconButton
          icon={RefreshCw}
          label="Read the file again"
          disabled={!file.path}
          onClick={() => setReads(reads + 1)}
        />
      </div>
      {isCsv && <CsvSettings {...csv} />}
      {!file.path && (
        <EmptyState icon={FileUp} title="Choose a file">
          A message on each line, a JSON array, a FIX log, CSV with a header row, a ZIP, or messages that Ammeter saved.
          All of it is checked before any is sent.
        </EmptyState>
      )}
      {preview && <Findings preview={preview} />}
      {file.path && (
        <div className="publish-preview">
          <CsvColumns {...csv} />
          {failure && <EmptyState title="The file cannot be read">{failure.message}</EmptyState>}
          {!failure && !preview && (
            <EmptyState title="Checking the file…">{plural(checked?.progress?.done ?? 0, "message")} so far</EmptyState>
          )}
          {preview && <Samples preview={preview} />}
        </div>
      )}
      {finished && (
        <OutcomeBanner
          outcome={finished.outcome}
          done={describePublished(finished.outcome, finished.total)}
          onDismiss={() => setFinished(undefined)}
        />
      )}
      <Toolbar>
        {job.status ? (
          <div className="grow">
            <JobProgress status={job.status} onStop={job.stop} />
          </div>
        ) : (
          <>
            <Button
              variant="primary"
              icon={Send}
              disabled={!canSend || job.isRunning}
              title={blocked}
              onClick={publish}
            >
              Publish file…
            </Button>
            <span className="muted">
              {preview &&
                `${preview.reading ? `Read as ${preview.reading}` : INPUT_FORMAT_NAMES[preview.format]} · ${plural(preview.count, "message")} · ${formatBytes(preview.bytes)}`}
            </span>
            {!destination && <span className="muted">Fill in the topic first.</span>}
          </>
        )}
      </Toolbar>
    </>
  );
}

function Findings({ preview }: { readonly preview: FilePreview }): ReactNode {
  const { problems, problemCount, notices, notes } = preview;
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
      {notices.length > 0 && (
        <Banner tone="warn">
          <Sentences texts={notices} />
        </Banner>
      )}
      {notes.length > 0 && (
        <Banner tone="info">
          <Sentences texts={notes} />
        </Banner>
      )}
    </>
  );
}

function Sentences({ texts }: { readonly texts: readonly string[] }): ReactNode {
  return (
    <div className="publish-remarks">
      {texts.map((text, index) => (
        <p key={index}>{text}</p>
      ))}
    </div>
  );
}

function Samples({ preview: { samples, count } }: { readonly preview: FilePreview }): ReactNode {
  return (
    <section className="grow scroll" aria-label="Preview" tabIndex={0}>
      <SmallTable
        className="publish-samples"
        rows={samples}
        columns={[
          { heading: "Line", kind: "number", className: "muted", width: 70, cell: ({ line }) => line },
          {
            heading: samples.length < count ? `The first ${samples.length} messages` : "Message",
            className: "mono truncate",
            tooltip: ({ excerpt }) => excerpt,
            cell: ({ excerpt }) => excerpt,
          },
        ]}
      />
    </section>
  );
}
