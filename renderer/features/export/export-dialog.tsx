import { useState, type ReactNode } from "react";
import {
  caveatsFor,
  describeExport,
  EXPORT_FORMATS,
  type ExportFormat,
  type ExportResult,
} from "../../../shared/contract/export.ts";
import { describeSource } from "../../../shared/contract/provenance.ts";
import { fileNamePart } from "../../../shared/base/file-name.ts";
import { plural } from "../../../shared/base/format.ts";
import { formatAmpsTime, nowMicros } from "../../../shared/base/time.ts";
import { usePreference } from "../../platform/preferences.ts";
import { desktop } from "../../platform/ipc.ts";
import type { ExportSource } from "../../platform/requests.ts";
import { startJob } from "../../platform/use-job.ts";
import { useWatch } from "../../platform/use-watch.ts";
import { showTabDialog } from "../../ui/dialog.tsx";
import { Banner } from "../../ui/feedback.tsx";
import { Checkbox, Select } from "../../ui/fields.tsx";
import { FormDialog } from "../../ui/form-dialog.tsx";
import { showError, toast } from "../../ui/toast.tsx";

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

export function exportRows(source: ExportSource, scope: Scope = "all", { areRemoved = false } = {}): Promise<void> {
  return showTabDialog((close) => (
    <ExportDialog source={source} initialScope={scope} areRemoved={areRemoved} close={close} />
  ));
}

interface ExportDialogProps {
  readonly source: ExportSource;
  readonly initialScope: Scope;
  /** Why and when a row left is among its facts, so those always go with it. */
  readonly areRemoved: boolean;
  readonly close: () => void;
}

function ExportDialog({ source, initialScope, areRemoved, close }: ExportDialogProps): ReactNode {
  const { tableId, selection, isSummary } = source;
  const { value: provenance, failure } = useWatch("table.provenance", { tableId });
  const topic = `${provenance?.source?.topic ?? "rows"}${isSummary ? " summary" : ""}`;
  const [scope, setScope] = useState(initialScope);
  const [storedFormat, setFormat] = usePreference<ExportFormat>("export.format", "csv");
  const [withFacts, setWithFacts] = usePreference("export.withFacts", false);
  const [byteOrderMark, setByteOrderMark] = usePreference("export.byteOrderMark", false);
  const formats: readonly ExportFormat[] = isSummary ? ["csv", "jsonl"] : EXPORT_FORMATS;
  const format = formats.includes(storedFormat) ? storedFormat : "csv";

  const shownRows = provenance?.localFilter ? "The rows that the local filter shows" : "The whole view";
  const allRows = isSummary ? "Every group" : shownRows;
  const holdsFacts = format === "csv" || format === "jsonl";
  const caveats = provenance ? caveatsFor(provenance, scope) : [];

  const start = async (): Promise<void> => {
    const { label, extension } = FORMATS[format];
    const stamp = formatAmpsTime(nowMicros(), "seconds");
    const defaultPath = `${fileNamePart(topic)}${areRemoved ? "-removed" : ""}-${stamp}${caveats.length > 0 ? "-incomplete" : ""}.${extension}`;
    const filters = [{ name: label, extensions: [extension] }];
    const path = await desktop.call("dialog.save", { title: "Export", defaultPath, filters });
    if (!path) return;
    const keys = scope === "selection" ? [...selection] : undefined;
    const request = { tableId, path, format, keys, withFacts: withFacts || areRemoved, byteOrderMark };
    const { result } = await startJob("export.run", request);
    result.then((exported) => announce(exported, path), showError);
    close();
  };

  return (
    <FormDialog
      title={areRemoved ? `Export the rows removed from ${topic}` : `Export ${topic}`}
      submitLabel="Export…"
      onSubmit={start}
      onCancel={close}
    >
      {failure && <Banner tone="danger">{failure.message}</Banner>}
      {provenance?.source && <p className="muted">From {describeSource(provenance.source)}</p>}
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
        disabled={selection.length === 0}
        options={[
          { value: "all", label: areRemoved ? "All removed rows" : allRows },
          { value: "selection", label: `The selection (${plural(selection.length, "row")})` },
        ]}
      />
      <Select
        label="Format"
        hint={FORMATS[format].hint}
        value={format}
        onChange={setFormat}
        options={formats.map((value) => ({ value, label: FORMATS[value].label }))}
      />
      {areRemoved && !holdsFacts && <Banner tone="warn">This format cannot say why or when a row left.</Banner>}
      {!areRemoved && !isSummary && holdsFacts && (
        <Checkbox label="Add each row's topic, SOW key and time" checked={withFacts} onChange={setWithFacts} />
      )}
      {format === "csv" && (
        <Checkbox label="Mark the file as UTF-8, for Excel" checked={byteOrderMark} onChange={setByteOrderMark} />
      )}
    </FormDialog>
  );
}

function announce(result: ExportResult, path: string): void {
  const hasRemarks = result.caveats.length > 0 || result.notes.length > 0;
  toast(describeExport(result, path), hasRemarks ? "warn" : "ok", {
    label: "Show",
    run: () => desktop.call("shell.showFile", { path }),
  });
}
