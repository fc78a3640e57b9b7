import type { ReactNode } from "react";
import type { Arrangement } from "../../../shared/contract/arrangement.ts";
import type { GroupCondition } from "../../../shared/contract/watches.ts";
import { Select, TextField } from "../../ui/fields.tsx";
import { parseLimit } from "../../ui/parse-limit.ts";

export interface GroupChoices extends Pick<GroupCondition, "direction" | "limit"> {
  /** Absent for the summary's first. */
  readonly aggregateName?: string;
}

/** The condition, or what is wrong with the choices. */
export function groupCondition(
  { aggregateName, direction, limit }: GroupChoices,
  { summary, where }: Arrangement,
  rows: Pick<GroupCondition, "profileId" | "query" | "allowLarge">,
): GroupCondition | string {
  if (!summary) return "The view has no summary.";
  if (parseLimit(limit.trim().replace(/^-(?=\d)/, "")) === undefined) return "Type a number.";
  const { groupBy, aggregates } = summary;
  const aggregate = aggregates.find(({ name }) => name === aggregateName) ?? aggregates[0];
  return { kind: "group", ...rows, where, groupBy, aggregate, direction, limit: limit.trim().replaceAll(",", "") };
}

interface GroupFieldsProps {
  readonly arrangement: Arrangement;
  readonly value: GroupChoices;
  readonly onChange: (value: GroupChoices) => void;
  readonly problem?: string;
}

export function GroupFields({ arrangement, value, onChange, problem }: GroupFieldsProps): ReactNode {
  const names = arrangement.summary?.aggregates.map(({ name }) => name) ?? [];
  return (
    <>
      <Select
        label="Aggregate"
        options={names}
        value={value.aggregateName ?? names[0]}
        onChange={(aggregateName) => onChange({ ...value, aggregateName })}
      />
      <Select<GroupChoices["direction"]>
        label="Is"
        options={["above", "below"]}
        value={value.direction}
        onChange={(direction) => onChange({ ...value, direction })}
      />
      <TextField
        label="Limit"
        inputMode="decimal"
        value={value.limit}
        error={problem}
        onChange={(limit) => onChange({ ...value, limit })}
      />
    </>
  );
}
