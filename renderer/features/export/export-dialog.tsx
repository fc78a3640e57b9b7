import { useEffect, useRef, useState, type ReactNode } from "react";
import { formatBytes } from "../../../shared/base/bytes.ts";
import {
  EXPORT_FORMATS,
  type ExportFormat,
  type ExportProgress,
  type ExportResult,
} from "../../../shared/contract/export.ts";
import { toFailure } from "../../../shared/base/errors.ts";
import { fileNamePart } from "../../../shared/base/file-name.ts";
import { plural } from "../../../shared/base/format.ts";
import { formatAmpsTime, nowMicros } from "../../../shared/base/time.ts";
import { usePreference } from "../../platform/preferences.ts";
import { desktop, engine } from "../../platform/ipc.ts";
import { Button } from "../../ui/button.tsx";
import { Dialog, showDialog } from "../../ui/dialog.tsx";
import { Banner } from "../../ui/feedback.tsx";
import { Checkbox, Select } from "../../ui/fields.tsx";
import { toast } from "../../ui/toast.tsx";

/** Any table of messages. */
export interface ExportSource {
  readonly tableId: string;
  /** `host:port` */
  readonly server: string;
  readonly topic: string;
  readonly selection: readonly string[];
  /** Whole sentences on why the rows are not the whole truth. */
  readonly caveats: readonly string[];
}

type Scope = "all" | "selection";

const FORMATS: Readonly<Record<ExportFormat, { label: string; extension: string; hint: string }>> = {
  csv: {
    label: "CSV",
    extension: "csv",
    hint: "A column for every field, hidden ones too. Text that a spreadsheet would run as a formula gets a leading '.",
  },
  jsonl: { label: "JSON Lines", extension: "jsonl", hint: "One JSON record a line. Numbers keep every digit." },
  raw: { label: "Raw bodies", extension: "txt", hint: "The bytes as sent, each body followed by a line break." },
  messages: {
    label: "Ammeter messages",
    extension: "jsonl",
    hint: "Exact bytes of any type, with their keys. Publish can send this file again.",
  },
};

export function exportRows(source: ExportSource, scope: Scope = "all"): Promise<void> {
  return showDialog((close) => <ExportDialog source={source} initialScope={scope} close={close} />);
}

interface ExportDialogProps {
  readonly source: ExportSource;
  readonly initialScope: Scope;
  readonly close: () => void;
}

function ExportDialog({ source, initialScope, close }: ExportDialogProps): ReactNode {
  const { tableId, server, topic, selection, caveats } = source;
  const [scope, setScope] = useState(initialScope);
  const [storedFormat, setFormat] = usePreference<ExportFormat>("export.format", "csv");
  const [withFacts, setWithFacts] = usePreference("export.withFacts", false);
  const [byteOrderMark, setByteOrderMark] = usePreference("export.byteOrderMark", false);
  const [progress, setProgress] = useState<ExportProgress | "starting">();
  const [problem, setProblem] = useState<string>();
  const running = useRef<AbortController>(undefined);
  const format = EXPORT_FORMATS.includes(storedFormat) ? storedFormat : "csv";
  const disabled = progress !== undefined;

  useEffect(() => () => running.current?.abort(), []);

  const run = async (): Promise<void> => {
    const { signal } = (running.current = new AbortController());
    const { label, extension } = FORMATS[format];
    const stamp = formatAmpsTime(nowMicros(), "seconds");
    const defaultPath = `${fileNamePart(topic)}-${stamp}${caveats.length > 0 ? "-incomplete" : ""}.${extension}`;
    setProblem(undefined);
    setProgress("starting");
    try {
      const filters = [{ name: label, extensions: [extension] }];
      const path = await desktop.call("dialog.save", { title: "Export", defaultPath, filters });
      if (!path) return;
      const keys = scope === "selection" ? [...selection] : undefined;
      const request = { tableId, path, format, keys, withFacts, byteOrderMark, server, topic, caveats: [...caveats] };
      announce(await engine.call("export.run", request, { signal, onUpdate: setProgress }), path);
      close();
    } catch (error) {
      const { code, message } = toFailure(error);
      if (code === "cancelled") toast("The export was cancelled. No file was written.", "info");
      else setProblem(message);
    } finally {
      setProgress(undefined);
    }
  };

  return (
    <Dialog
      title={`Export ${topic}`}
      onClose={() => close()}
      onSubmit={() => disabled || run()}
      footer={
        <>
          <Button onClick={() => close()}>Cancel</Button>
          <Button type="submit" variant="primary" disabled={disabled}>
            Export…
          </Button>
        </>
      }
    >
      {caveats.length > 0 && (
        <Banner tone="warn">
          <b>This export will be incomplete.</b> {caveats.join(" ")} A note beside the file will say so.
        </Banner>
      )}
      <Select<Scope>
        label="Rows to export"
        hint="As the grid has them when the export starts, in its order."
        value={scope}
        onChange={setScope}
        disabled={disabled || selection.length === 0}
        options={[
          { value: "all", label: "The whole view" },
          { value: "selection", label: `The selection (${plural(selection.length, "row")})` },
        ]}
      />
      <Select
        label="Format"
        hint={FORMATS[format].hint}
        value={format}
        onChange={setFormat}
        disabled={disabled}
        options={EXPORT_FORMATS.map((value) => ({ value, label: FORMATS[value].label }))}
      />
      {(format === "csv" || format === "jsonl") && (
        <Checkbox
          label="Add each row's topic, SOW key and time"
          checked={withFacts}
          onChange={setWithFacts}
          disabled={disabled}
        />
      )}
      {format === "csv" && (
        <Checkbox
          label="Mark the file as UTF-8, for Excel"
          checked={byteOrderMark}
          onChange={setByteOrderMark}
          disabled={disabled}
        />
      )}
      {typeof progress === "object" && (
        <label className="field">
          Exporting {plural(progress.rowCount, "row")}: {Math.floor(progress.share * 100)}%
          <progress value={progress.share} />
        </label>
      )}
      {problem && <Banner tone="danger">{problem}</Banner>}
    </Dialog>
  );
}

function announce({ rowCount, byteLength, caveats, notes }: ExportResult, path: string): void {
  const summary = `Exported ${plural(rowCount, "row")} (${formatBytes(byteLength)}) to ${path}.`;
  const remarks = [...(caveats.length > 0 ? ["It is incomplete.", ...caveats] : []), ...notes];
  toast([summary, ...remarks].join(" "), remarks.length > 0 ? "warn" : "ok", {
    label: "Show",
    run: () => desktop.call("shell.showFile", { path }),
  });
}
