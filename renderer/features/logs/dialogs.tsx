import { useState, type ReactNode } from "react";
import type { LogFileInfo, LogQuery, OpenLogInfo } from "../../../shared/amps/server-log.ts";
import { messageOf } from "../../../shared/base/errors.ts";
import { formatCount } from "../../../shared/base/format.ts";
import { parseSpan, typedSpan } from "../../../shared/base/span.ts";
import { formatTime, nowMicros, type Micros } from "../../../shared/base/time.ts";
import { parseTime } from "../../../shared/base/typed-time.ts";
import { useTimeZone } from "../../platform/settings.ts";
import { Button } from "../../ui/button.tsx";
import { Dialog, showDialog } from "../../ui/dialog.tsx";
import { Banner } from "../../ui/feedback.tsx";
import { TextField } from "../../ui/fields.tsx";
import { FormDialog } from "../../ui/form-dialog.tsx";
import { SmallTable, type Column } from "../../ui/small-table.tsx";

const TIME_HINT = "Such as 03:12 or -15m, which count back from the log's last entry, or a time pasted from a log.";

interface Asking<Answer> {
  readonly log: OpenLogInfo;
  readonly close: (answer?: Answer) => void;
}

/** A log may be days old, so a time with no date is the last such time in it. */
function endOf({ files }: OpenLogInfo): Micros {
  const ends = files.flatMap(({ span }) => span?.to ?? []);
  return ends.length > 0 ? Math.max(...ends) : nowMicros();
}

export function askForTime(log: OpenLogInfo): Promise<Micros | undefined> {
  return showDialog<Micros>((close) => <TimeDialog {...{ log, close }} />);
}

function TimeDialog({ log, close }: Asking<Micros>): ReactNode {
  const zone = useTimeZone();
  const [typed, setTyped] = useState("");
  const read = (): Micros => parseTime(typed, zone, endOf(log));
  const hint = (): string => {
    try {
      return typed.trim() === "" ? TIME_HINT : formatTime(read(), zone);
    } catch (error) {
      return messageOf(error);
    }
  };
  return (
    <FormDialog title="Go to a time" submitLabel="Go" onSubmit={() => close(read())} onCancel={close}>
      <TextField mono label="Time" hint={hint()} value={typed} onChange={setTyped} />
    </FormDialog>
  );
}

export function askForNarrowing(log: OpenLogInfo, query: LogQuery): Promise<LogQuery | undefined> {
  return showDialog<LogQuery>((close) => <NarrowDialog {...{ log, query, close }} />);
}

function NarrowDialog({ log, query, close }: Asking<LogQuery> & { readonly query: LogQuery }): ReactNode {
  const zone = useTimeZone();
  const [span, setSpan] = useState(() => typedSpan(query, zone));
  const [client, setClient] = useState(query.client ?? "");
  const submit = (): void => close({ ...parseSpan(span, zone, endOf(log)), client: client || undefined });
  return (
    <FormDialog title="Narrow the log" submitLabel="Narrow" onSubmit={submit} onCancel={close}>
      <TextField
        mono
        label="From"
        placeholder="the start"
        hint={TIME_HINT}
        value={span.from}
        onChange={(from) => setSpan({ ...span, from })}
      />
      <TextField mono label="To" placeholder="the end" value={span.to} onChange={(to) => setSpan({ ...span, to })} />
      <TextField label="Client" placeholder="any" hint="Its exact name." value={client} onChange={setClient} />
    </FormDialog>
  );
}

export function showFiles(log: OpenLogInfo): Promise<void> {
  return showDialog((close) => <FilesDialog {...{ log, close }} />);
}

function FilesDialog({ log, close }: Asking<void>): ReactNode {
  const zone = useTimeZone();
  const at = (time: Micros | undefined): string =>
    time === undefined ? "" : formatTime(time, zone, { precision: "seconds" });
  const columns: Column<LogFileInfo>[] = [
    { heading: "File", kind: "name", className: "log-path", cell: ({ path }) => path },
    { heading: "Entries", kind: "number", cell: ({ entries }) => formatCount(entries) },
    { heading: "First", cell: ({ span }) => at(span?.from) },
    { heading: "Last", cell: ({ span }) => at(span?.to) },
  ];
  const footer = <Button onClick={() => close()}>Close</Button>;
  return (
    <Dialog title="Files and their spans" widthPx={860} onClose={() => close()} footer={footer}>
      <SmallTable columns={columns} rows={log.files} emptyText="There is no file yet." />
      {log.notices.map((notice) => (
        <Banner key={notice} tone="warn">
          {notice}
        </Banner>
      ))}
    </Dialog>
  );
}
