import type { ReactNode } from "react";
import { plural } from "../../../shared/base/format.ts";
import { Select, TextField } from "../../ui/fields.tsx";
import type { FormProps } from "./profile-form.tsx";

const USUAL_DAYS = [1, 7, 30, 90, 365];
const FOR_GOOD = "0";

export function CopyFields({ profile: { copies }, change }: FormProps): ReactNode {
  const days = [...new Set([...USUAL_DAYS, copies?.keepDays ?? 1])].sort((a, b) => a - b);
  const periods = days.map((count) => ({ value: String(count), label: plural(count, "day") }));
  return (
    <>
      <p className="muted">
        Before it destroys a message, Ammeter saves a copy that only you can read. Tools &gt; Show the safety copies
        lists them.
      </p>
      <TextField
        mono
        label="Folder for copies"
        placeholder="The data folder"
        hint="A full path. Copies that were made earlier stay where they are."
        value={copies?.folder ?? ""}
        onChange={(folder) => change({ copies: { ...copies, folder } })}
      />
      <Select
        label="Keep copies"
        hint="Older copies of this profile are removed unasked, and what they hold can then not be restored."
        value={String(copies?.keepDays ?? FOR_GOOD)}
        options={[{ value: FOR_GOOD, label: "For good" }, ...periods]}
        onChange={(value) => change({ copies: { ...copies, keepDays: Number(value) || undefined } })}
      />
    </>
  );
}
