import { useState, type ReactNode } from "react";
import {
  describeTraceExport,
  type ExportOptions,
  type TraceExportResult,
  type TraceSource,
} from "../../../shared/contract/trace.ts";
import { WHAT_MASKING_LEAVES } from "../../../shared/contract/masking.ts";
import { AmmeterError } from "../../../shared/base/errors.ts";
import { plural } from "../../../shared/base/format.ts";
import { desktop } from "../../platform/ipc.ts";
import { startJob } from "../../platform/use-job.ts";
import { showDialog } from "../../ui/dialog.tsx";
import { fileName } from "../../ui/file-name.ts";
import { Checkbox, Select, TextField } from "../../ui/fields.tsx";
import { showError, toast } from "../../ui/toast.tsx";
import { FormDialog } from "../../ui/form-dialog.tsx";
import { chooseTracePath } from "./actions.ts";
import { serverOfRecorder } from "./sidebar.tsx";

const FORMATS = [
  { value: "pcapng", label: "pcapng, for Wireshark and Ammeter" },
  { value: "text", label: "Text, one line a message" },
  { value: "jsonl", label: "JSON Lines" },
] as const;
const MASKS = [
  { value: "none", label: "Passwords only" },
  { value: "fields", label: "Passwords and chosen body fields" },
  { value: "all", label: "Passwords and all bodies" },
] as const;

interface ExportDialogProps {
  readonly traceId: string;
  readonly source: TraceSource;
  /** How many rows pass the criteria, if there are any. */
  readonly matches: number | undefined;
  readonly close: () => void;
}

export function askForExport(traceId: string, source: TraceSource, matches: number | undefined): Promise<void> {
  return showDialog((close) => <ExportDialog {...{ traceId, source, matches, close }} />);
}

function ExportDialog({ traceId, source, matches, close }: ExportDialogProps): ReactNode {
  const [format, setFormat] = useState<ExportOptions["format"]>("pcapng");
  const [masking, setMasking] = useState<(typeof MASKS)[number]["value"]>("none");
  const [fields, setFields] = useState("");
  const [shownOnly, setShownOnly] = useState(matches !== undefined);

  const run = async (): Promise<void> => {
    const chosen = fields.split(/[,;]|\s+(?=\/)/).flatMap((field) => field.trim() || []);
    if (masking === "fields" && chosen.length === 0) throw new AmmeterError("bad-field", "Name the fields to mask.");
    const path = await chooseTracePath("Export the trace", format === "text" ? "txt" : format);
    if (!path) return;
    const masks: Record<typeof masking, ExportOptions["mask"]> = { none: [], fields: chosen, all: "all" };
    const options: ExportOptions = { path, format, shownOnly, mask: masks[masking] };
    const { result } = await startJob("trace.export", { traceId, options });
    result.then((exported) => announce(exported, path), showError);
    close();
  };
  const about =
    source.kind === "file"
      ? { title: `Export the trace ${fileName(source.path)}` }
      : { title: "Export the trace", server: serverOfRecorder(source.recorderId) };
  return (
    <FormDialog {...about} submitLabel="Export…" widthPx={520} onSubmit={run} onCancel={close}>
      <Select label="Format" options={FORMATS} value={format} onChange={setFormat} />
      <Select
        label="Mask"
        hint={
          masking === "fields"
            ? WHAT_MASKING_LEAVES
            : "Headers stay as they are, with their topics, filters, keys and user names."
        }
        options={MASKS}
        value={masking}
        onChange={setMasking}
      />
      {masking === "fields" && (
        <TextField
          mono
          label="Fields to mask"
          placeholder="such as /account, /client/name, price"
          hint="A name with no slash is masked at any depth. A body that cannot be decoded is masked entirely."
          value={fields}
          onChange={setFields}
        />
      )}
      {matches !== undefined && (
        <Checkbox
          label={`Only the ${plural(matches, "frame")} shown, batches in full`}
          checked={shownOnly}
          onChange={setShownOnly}
        />
      )}
    </FormDialog>
  );
}

function announce(result: TraceExportResult, path: string): void {
  toast(describeTraceExport(result, path), result.unusedFields.length + result.warnings.length > 0 ? "warn" : "ok", {
    label: "Show file",
    run: () => desktop.call("shell.showFile", { path }),
  });
}
