import { useState, type ReactNode } from "react";
import { formatCount } from "../../shared/base/format.ts";
import { DEFAULT_LIMITS, LIMIT_LABELS, type Limits } from "../../shared/base/limits.ts";
import { timeZones } from "../../shared/base/time.ts";
import { Button } from "../ui/button.tsx";
import { Dialog } from "../ui/dialog.tsx";
import { Select, TextField } from "../ui/fields.tsx";
import { parseCount } from "../ui/parse-count.ts";
import { changeSettings, useSettings } from "../platform/settings.ts";

const MB = 1024 * 1024;
const THEMES = [
  { value: "system", label: "As the system" },
  { value: "light", label: "Light" },
  { value: "dark", label: "Dark" },
] as const;

export function SettingsDialog({ close }: { readonly close: () => void }): ReactNode {
  const { theme, timeZone } = useSettings();
  return (
    <Dialog title="Settings" widthPx={640} onClose={close} footer={<Button onClick={close}>Close</Button>}>
      <div className="field-row">
        <Select
          label="Time zone"
          hint="Every time is shown, and read, in this zone."
          value={timeZone}
          options={[...new Set([timeZone, ...timeZones()])].sort((a, b) => Number(b === "UTC") - Number(a === "UTC"))}
          onChange={(zone) => changeSettings({ timeZone: zone })}
        />
        <Select label="Theme" value={theme} options={THEMES} onChange={(next) => changeSettings({ theme: next })} />
      </div>
      <h3>Limits</h3>
      <p className="muted">A change holds for views and connections that are opened after it.</p>
      <div className="field-row">
        {(Object.keys(DEFAULT_LIMITS) as (keyof Limits)[]).map((name) => (
          <LimitField key={name} name={name} />
        ))}
      </div>
    </Dialog>
  );
}

function LimitField({ name }: { readonly name: keyof Limits }): ReactNode {
  const isBytes = name.endsWith("Bytes");
  const unit = isBytes ? MB : 1;
  const limits = useSettings((settings) => settings.limits);
  const [text, setText] = useState(limits[name] === undefined ? "" : String(limits[name] / unit));
  const [before] = useState(limits[name]);
  // Text that is no number restores the limit that it replaced, or its first few digits would stay in force.
  const change = (typed: string): void => {
    setText(typed);
    const count = parseCount(typed);
    let limit = before;
    if (count !== undefined) limit = count * unit;
    else if (typed.trim() === "") limit = undefined;
    const { [name]: _old, ...others } = limits;
    void changeSettings({ limits: limit === undefined ? others : { ...others, [name]: limit } });
  };
  const isValid = text.trim() === "" || parseCount(text) !== undefined;
  return (
    <TextField
      label={isBytes ? `${LIMIT_LABELS[name]} (MB)` : LIMIT_LABELS[name]}
      inputMode="numeric"
      placeholder={formatCount(DEFAULT_LIMITS[name] / unit)}
      error={isValid ? undefined : "A whole number, or empty for the default."}
      value={text}
      onChange={change}
    />
  );
}
