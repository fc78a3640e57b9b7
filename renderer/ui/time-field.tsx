import { useState, type ReactNode } from "react";
import { TextField } from "./fields.tsx";
import { attempt } from "./toast.tsx";

interface TimeFieldProps {
  readonly label: string;
  readonly hideLabel?: boolean;
  readonly className?: string;
  readonly placeholder?: string;
  /** What is in force. */
  readonly value: string;
  /** What it throws is shown, and the text is kept. */
  readonly onApply: (typed: string) => void;
}

/** A time that takes effect on Enter, since half of one is often another time. Leaving the field undoes the typing. */
export function TimeField({ value, onApply, ...field }: TimeFieldProps): ReactNode {
  const [typed, setTyped] = useState<string>();
  const apply = (): void => {
    if (typed !== undefined) onApply(typed);
    setTyped(undefined);
  };
  return (
    <TextField
      {...field}
      title="Enter applies it"
      value={typed ?? value}
      onChange={setTyped}
      onBlur={() => setTyped(undefined)}
      onKeyDown={(event) => event.key === "Enter" && attempt(apply)}
    />
  );
}
