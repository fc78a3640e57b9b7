import { Cable, CassetteTape, CircleDot, FileSearch, Snowflake, Trash2 } from "lucide-react";
import type { ReactNode } from "react";
import { formatBytes } from "../../../shared/base/bytes.ts";
import type { CaptureInfo, RecorderInfo } from "../../../shared/contract/trace.ts";
import { plural } from "../../../shared/base/format.ts";
import { useCurrentConnection } from "../../platform/connections.ts";
import { useTimeZone } from "../../platform/settings.ts";
import { engine } from "../../platform/ipc.ts";
import { Button, IconButton } from "../../ui/button.tsx";
import { confirm } from "../../ui/confirm.tsx";
import { Badge, Banner, EmptyState } from "../../ui/feedback.tsx";
import { fileName } from "../../ui/file-name.ts";
import { Toolbar } from "../../ui/panes.tsx";
import { EnvironmentMark } from "../../ui/server-mark.tsx";
import { attempt } from "../../ui/toast.tsx";
import { chooseTraceFile, frozenSource, frozenTime, openFrozen, openRecorder } from "./actions.ts";
import { openTraceFile, saveRecorded } from "./actions.ts";
import { askForCapture, askForTap } from "./capture-dialogs.tsx";
import { isCapturing, useRecorders } from "./sidebar.tsx";

export function RecordersTab(): ReactNode {
  const recorders = useRecorders((state) => state.recorders);
  const connection = useCurrentConnection();
  return (
    <div className="fill">
      <Toolbar>
        <Button icon={FileSearch} onClick={() => attempt(chooseTraceFile)}>
          Open a trace file…
        </Button>
        <Button icon={Cable} disabled={!connection || connection.readOnly} onClick={() => askForTap(connection!)}>
          Tap another application…
        </Button>
        {connection?.readOnly && <span className="muted">A read-only connection cannot start a tap.</span>}
      </Toolbar>
      {recorders.length === 0 ? (
        <EmptyState icon={CassetteTape} title="Nothing is being recorded">
          Each connection has a flight recorder. A capture from tcpdump or Wireshark opens with no connection at all.
        </EmptyState>
      ) : (
        <div className="scroll padded stack">
          <p className="muted">
            Each connection's flight recorder keeps its newest traffic in memory, and freezes a copy when something
            fails. Save what you need before you quit.
          </p>
          {recorders.map((recorder) => (
            <RecorderCard key={recorder.id} recorder={recorder} />
          ))}
        </div>
      )}
    </div>
  );
}

function RecorderCard({ recorder }: { readonly recorder: RecorderInfo }): ReactNode {
  const { id: recorderId, name, recording, bytes, tap, capture, frozen } = recorder;
  const zone = useTimeZone();
  return (
    <section className="trace-card" aria-label={name}>
      <div className="trace-card-row">
        <h2 className="truncate">{name}</h2>
        <EnvironmentMark environment={recorder.server.environment} />
        <Badge tone={recording ? "ok" : "neutral"}>{recording ? "recording" : "closed"}</Badge>
        <span className="grow muted truncate">
          {tap && `forwards to ${tap.server} · ${plural(tap.clients, "client")} · `}
          {recording && `holds ${formatBytes(bytes)}`}
        </span>
        {recording && (
          <>
            <Button onClick={() => openRecorder(recorder)}>Open</Button>
            <Button onClick={() => attempt(() => saveRecorded({ kind: "recorder", recorderId }))}>Save…</Button>
            <Button disabled={isCapturing(recorder)} onClick={() => askForCapture(recorderId)}>
              Capture…
            </Button>
          </>
        )}
        {tap && <Button onClick={() => attempt(() => stopTap(recorder))}>Stop the tap</Button>}
      </div>
      {recorder.readOnlyWarning && <Banner tone="danger">{recorder.readOnlyWarning}</Banner>}
      {recorder.maskWarning && <Banner tone="warn">{recorder.maskWarning}</Banner>}
      {capture && <CaptureRow recorderId={recorderId} capture={capture} />}
      {frozen.toReversed().map((copy) => (
        <div key={copy.id} className="trace-card-row" role="group" aria-label={`Frozen copy: ${copy.reason}`}>
          <Snowflake aria-hidden className="muted" />
          <span>{frozenTime(copy, zone)}</span>
          <span className="grow truncate" title={copy.reason}>
            {copy.reason}
          </span>
          <span className="muted">{formatBytes(copy.bytes)}</span>
          <Button onClick={() => openFrozen(recorder, copy)}>Open</Button>
          <Button onClick={() => attempt(() => saveRecorded(frozenSource(recorder, copy)))}>Save…</Button>
          <IconButton
            icon={Trash2}
            label="Discard this frozen copy"
            onClick={() => attempt(() => engine.call("trace.discardFrozen", { recorderId, frozenId: copy.id }))}
          />
        </div>
      ))}
    </section>
  );
}

function CaptureRow({
  recorderId,
  capture,
}: {
  readonly recorderId: string;
  readonly capture: CaptureInfo;
}): ReactNode {
  const { files, bytes, droppedBytes, stopped, failed } = capture;
  const path = files.at(-1)!;
  const ending = failed ? stopped : `Ended, since ${stopped}`;
  const state = stopped === undefined ? "Capturing" : ending;
  const unfailedTone = stopped === undefined ? "tone-info" : "muted";
  return (
    <div className="trace-card-row" role="group" aria-label="Capture">
      <CircleDot aria-hidden className={failed ? "tone-danger" : unfailedTone} />
      <span className="grow truncate" title={files.join("\n")}>
        {state} · {fileName(path)} · {formatBytes(bytes)} in {plural(files.length, "file")} ·{" "}
        {droppedBytes > 0 ? `${formatBytes(droppedBytes)} dropped for a slow disk` : "nothing dropped"}
      </span>
      {stopped === undefined ? (
        <Button onClick={() => attempt(() => engine.call("trace.stopCapture", { recorderId }))}>Stop</Button>
      ) : (
        <Button onClick={() => openTraceFile(path)}>Open</Button>
      )}
    </div>
  );
}

async function stopTap({ id, server, tap }: RecorderInfo): Promise<void> {
  const body = `This disconnects ${plural(tap?.clients ?? 0, "client")} that reach the server through it.`;
  const isAgreed =
    tap?.clients === 0 ||
    (await confirm({ title: "Stop the tap?", server, body, confirmLabel: "Stop the tap", destructive: true }));
  if (isAgreed) await engine.call("trace.stopTap", { recorderId: id });
}
