import { useState, type ReactNode } from "react";
import { ADMIN_WORDS, describeTarget, type AdminTarget, type AdminVerb } from "../../shared/amps/admin-actions.ts";
import { showDialog } from "../ui/dialog.tsx";
import { Select } from "../ui/fields.tsx";
import { FormDialog } from "../ui/form-dialog.tsx";
import type { Server } from "../ui/server-mark.tsx";

/** The only one, or the one that the operator picks. */
export async function chooseTarget(
  verb: AdminVerb,
  targets: readonly AdminTarget[],
  server: Server | undefined,
): Promise<AdminTarget | undefined> {
  if (targets.length === 1) return targets[0];
  return showDialog<AdminTarget>((close) => <TargetDialog {...{ verb, targets, server, close }} />);
}

interface TargetDialogProps {
  readonly verb: AdminVerb;
  readonly targets: readonly AdminTarget[];
  readonly server: Server | undefined;
  readonly close: (target?: AdminTarget) => void;
}

function TargetDialog({ verb, targets, server, close }: TargetDialogProps): ReactNode {
  const [key, setKey] = useState("");
  const chosen = targets.find((target) => target.key === key);
  const options = targets.map((target) => ({ value: target.key, label: describeTarget(target) }));
  return (
    <FormDialog
      title={`${targets.length} ${ADMIN_WORDS[verb].noun}s are named ${targets[0].name}`}
      submitLabel="Continue"
      server={server}
      widthPx={760}
      isValid={chosen !== undefined}
      onSubmit={() => close(chosen)}
      onCancel={() => close()}
    >
      <Select label="Which one" options={[{ value: "", label: "Choose…" }, ...options]} value={key} onChange={setKey} />
    </FormDialog>
  );
}
