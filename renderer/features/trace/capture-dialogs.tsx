import { useState, type ReactNode } from "react";
import type { ConnectionInfo } from "../../../shared/contract/connections.ts";
import { parseFilter } from "../../../shared/filter/index.ts";
import { engine } from "../../platform/ipc.ts";
import { showDialog } from "../../ui/dialog.tsx";
import { Banner } from "../../ui/feedback.tsx";
import { TextField } from "../../ui/fields.tsx";
import { copyText, toast } from "../../ui/toast.tsx";
import { FormDialog } from "../../ui/form-dialog.tsx";
import { AmmeterError } from "../../../shared/base/errors.ts";
import { chooseTracePath, openRecorder } from "./actions.ts";
import { serverOfRecorder } from "./sidebar.tsx";

const MB = 1024 * 1024;
const LIMIT_LABELS = {
  rotateMb: "New file every (MB)",
  keepFiles: "Files to keep",
  messages: "Messages",
  totalMb: "Total size (MB)",
  seconds: "Seconds",
};
type Limit = keyof typeof LIMIT_LABELS;

export function askForCapture(recorderId: string): Promise<void> {
  return showDialog((close) => <CaptureDialog recorderId={recorderId} close={close} />);
}

export function askForTap(connection: ConnectionInfo): Promise<void> {
  return showDialog((close) => <TapDialog connection={connection} close={close} />);
}

function CaptureDialog({ recorderId, close }: { readonly recorderId: string; readonly close: () => void }): ReactNode {
  const [texts, setTexts] = useState<Partial<Record<Limit, string>>>({ rotateMb: "256" });
  const [stopFilter, setStopFilter] = useState("");
  const field = (limit: Limit, placeholder: string): ReactNode => (
    <TextField
      className="grow"
      label={LIMIT_LABELS[limit]}
      inputMode="numeric"
      placeholder={placeholder}
      value={texts[limit] ?? ""}
      onChange={(text) => setTexts({ ...texts, [limit]: text })}
    />
  );
  const start = async (): Promise<void> => {
    const number = (limit: Limit, unit = 1): number | undefined => {
      const value = wholeNumberIn(texts[limit] ?? "", LIMIT_LABELS[limit]);
      return value && value * unit;
    };
    const limits = {
      rotateBytes: number("rotateMb", MB),
      keepFiles: number("keepFiles"),
      stopAfterMessages: number("messages"),
      stopAfterBytes: number("totalMb", MB),
      stopAfterSeconds: number("seconds"),
    };
    // A bad filter is refused before a file is asked for.
    if (stopFilter.trim()) parseFilter(stopFilter);
    const path = await chooseTracePath("Capture to");
    if (!path) return;
    await engine.call("trace.startCapture", { recorderId, options: { path, ...limits, stopFilter } });
    close();
  };
  return (
    <FormDialog
      title="Capture traffic to a file"
      server={serverOfRecorder(recorderId)}
      submitLabel="Choose a file and start"
      widthPx={520}
      onSubmit={start}
      onCancel={close}
    >
      <p className="muted">The file holds message bodies in the clear, even from a TLS link. Passwords are masked.</p>
      <div className="row">
        {field("rotateMb", "never")}
        {field("keepFiles", "all")}
      </div>
      <h3>Stop at the first of</h3>
      <div className="row">
        {field("messages", "no limit")}
        {field("totalMb", "no limit")}
        {field("seconds", "no limit")}
      </div>
      <TextField
        mono
        label="A message that matches"
        placeholder="such as /header/status = 'failure'"
        value={stopFilter}
        onChange={setStopFilter}
      />
    </FormDialog>
  );
}

function TapDialog({
  connection,
  close,
}: {
  readonly connection: ConnectionInfo;
  readonly close: () => void;
}): ReactNode {
  const [port, setPort] = useState("");
  const start = async (): Promise<void> => {
    const args = { connectionId: connection.id, port: wholeNumberIn(port, "The port") ?? 0 };
    const recorder = await engine.call("trace.startTap", args);
    const { address } = recorder.tap!;
    openRecorder(recorder);
    toast(`Point the application at ${address}.`, "info", {
      label: "Copy",
      run: () => copyText(address, "the address"),
    });
    close();
  };
  return (
    <FormDialog
      title="Tap another application"
      server={connection.profile}
      submitLabel="Start the tap"
      widthPx={520}
      onSubmit={start}
      onCancel={close}
    >
      <p>
        The tap listens on this computer only, and forwards every byte unchanged to <code>{connection.address}</code>.
        That includes the application's writes, even if you turn read-only on later. Stopping it, or quitting Ammeter,
        disconnects the application.
      </p>
      <p>Passwords are masked only in the amps protocol: not in WebSocket, compressed or legacy-protocol traffic.</p>
      {connection.uri.startsWith("tcps:") && (
        <Banner tone="warn">This server uses TLS. The tap passes it through, and cannot see inside.</Banner>
      )}
      <TextField
        label="Port to listen on"
        inputMode="numeric"
        placeholder="any free port"
        value={port}
        onChange={setPort}
      />
    </FormDialog>
  );
}

/** An empty field means no limit. */
function wholeNumberIn(text: string, label: string): number | undefined {
  if (text.trim() === "") return undefined;
  if (/^\s*(\d{1,9}|\d{1,3}(,\d{3}){1,2})\s*$/.test(text) && /[1-9]/.test(text))
    return Number(text.replaceAll(",", ""));
  throw new AmmeterError("bad-number", `${label} must be a whole number above 0, or empty.`);
}
