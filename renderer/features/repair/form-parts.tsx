import { useState, type ReactNode } from "react";
import type { ConnectionInfo } from "../../../shared/contract/connections.ts";
import type { RepairDraft } from "../../platform/requests.ts";
import { FilterBox } from "../../rows/filter/filter-box.tsx";

export const SHOW_PLAN = "Show the plan";

export interface DraftDialogProps<Kind extends RepairDraft["kind"]> {
  readonly connection: ConnectionInfo;
  readonly draft: Extract<RepairDraft, { kind: Kind }>;
  readonly close: (request?: RepairDraft) => void;
}

interface FilterFieldProps {
  readonly topic: string;
  readonly placeholder: string;
  readonly value: string;
  readonly onChange: (filter: string) => void;
}

export function FilterField({ topic, placeholder, value, onChange }: FilterFieldProps): ReactNode {
  const [first] = useState(value);
  return (
    <div className="field repair-filter">
      <span aria-hidden>Matching</span>
      <FilterBox label="Matching" historyKey={topic} value={first} onApply={onChange} {...{ placeholder, onChange }} />
    </div>
  );
}
