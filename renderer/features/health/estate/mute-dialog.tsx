import { useState, type ReactNode } from "react";
import type { Problem } from "../../../../shared/contract/health.ts";
import { engine } from "../../../platform/ipc.ts";
import { showDialog } from "../../../ui/dialog.tsx";
import { Select, TextField } from "../../../ui/fields.tsx";
import { FormDialog } from "../../../ui/form-dialog.tsx";
import type { Member } from "./members.ts";

const MINUTES = [
  { value: "15", label: "15 minutes" },
  { value: "60", label: "1 hour" },
  { value: "240", label: "4 hours" },
  { value: "1440", label: "1 day" },
  { value: "10080", label: "1 week" },
];

export function setMute(
  { profileId, adminBase }: Member,
  { kind, subject }: Problem,
  forMs: number,
  note = "",
): Promise<void> {
  return engine.call("estate.mute", { profileId, adminUrl: adminBase, kind, subject, forMs, note });
}

export function askToMute(member: Member, problem: Problem): void {
  void showDialog((close) => <MuteDialog {...{ member, problem, close }} />);
}

function MuteDialog({ member, problem, close }: { member: Member; problem: Problem; close: () => void }): ReactNode {
  const [minutes, setMinutes] = useState("60");
  const [note, setNote] = useState("");
  const mute = async (): Promise<void> => {
    await setMute(member, problem, Number(minutes) * 60_000, note.trim());
    close();
  };
  return (
    <FormDialog
      title={`Mute a problem on ${member.name}`}
      server={member.profile}
      submitLabel="Mute"
      isValid={note.trim() !== ""}
      onSubmit={mute}
      onCancel={close}
    >
      <p>{problem.text}</p>
      <TextField
        label="Note"
        hint="Why it can wait. It stays listed with this note, and raises nothing."
        maxLength={200}
        value={note}
        onChange={setNote}
      />
      <Select label="For" options={MINUTES} value={minutes} onChange={setMinutes} />
    </FormDialog>
  );
}
