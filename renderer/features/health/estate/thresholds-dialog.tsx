import { useState, type ReactNode } from "react";
import { DEFAULT_THRESHOLDS, type ThresholdName } from "../../../../shared/amps/thresholds.ts";
import { formatCount } from "../../../../shared/base/format.ts";
import type { Profile } from "../../../../shared/contract/profile.ts";
import { engine } from "../../../platform/ipc.ts";
import { showDialog } from "../../../ui/dialog.tsx";
import { TextField } from "../../../ui/fields.tsx";
import { FormDialog } from "../../../ui/form-dialog.tsx";
import { parseLimit } from "../../../ui/parse-limit.ts";

const LABELS: Readonly<Record<ThresholdName, string>> = {
  queueAgeSeconds: "Oldest queue message (s)",
  leaseAgeSeconds: "Oldest lease (s)",
  replicationLagSeconds: "Replication lag (s)",
  clientLatencySeconds: "Client's oldest unread (s)",
  clientUnreadMegabytes: "Client's unread (MB)",
  clientUnreadMessages: "Client's unread messages",
  replayLagSeconds: "Replay lag (s)",
  viewBacklog: "View's waiting updates",
  processorIdleSeconds: "Inactive processor (s)",
  diskLowPercent: "Low disk (% free)",
  diskFullPercent: "Full disk (% free)",
  memoryUsedPercent: "Host memory (% used)",
};
const NAMES = Object.keys(LABELS) as ThresholdName[];

export function editThresholds(profile: Profile): void {
  void showDialog((close) => <ThresholdsDialog profile={profile} close={close} />);
}

function ThresholdsDialog({ profile, close }: { readonly profile: Profile; readonly close: () => void }): ReactNode {
  const [typed, setTyped] = useState(() =>
    Object.fromEntries(Object.entries(profile.thresholds ?? {}).map(([name, value]) => [name, String(value)])),
  );
  const errorOf = (name: ThresholdName): string | undefined => {
    if (!typed[name]?.trim()) return undefined;
    const value = parseLimit(typed[name]);
    if (!value) return "Give a number above 0.";
    return name.endsWith("Percent") && value > 100 ? "Give at most 100." : undefined;
  };
  const save = async (): Promise<void> => {
    const given = Object.entries(typed).flatMap(([name, text]) => (text.trim() ? [[name, parseLimit(text)]] : []));
    await engine.call("estate.setThresholds", { profileId: profile.id, thresholds: Object.fromEntries(given) });
    close();
  };
  return (
    <FormDialog
      title="Thresholds"
      server={profile}
      submitLabel="Save thresholds"
      widthPx={620}
      isValid={!NAMES.some(errorOf)}
      onSubmit={save}
      onCancel={close}
    >
      <p className="muted">
        Where a figure becomes a problem, on every address of this profile. An empty field keeps the default.
      </p>
      <div className="estate-thresholds">
        {NAMES.map((name) => (
          <TextField
            key={name}
            label={LABELS[name]}
            placeholder={formatCount(DEFAULT_THRESHOLDS[name])}
            error={errorOf(name)}
            value={typed[name] ?? ""}
            onChange={(text) => setTyped({ ...typed, [name]: text })}
          />
        ))}
      </div>
    </FormDialog>
  );
}
