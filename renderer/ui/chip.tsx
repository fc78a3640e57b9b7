import { X } from "lucide-react";
import type { ReactNode } from "react";
import { Button } from "./button.tsx";
import "./chip.css";

/** Something that narrows a list. Pressing it takes it away. */
export function Chip({ label, onClear }: { readonly label: string; readonly onClear: () => void }): ReactNode {
  return (
    <Button className="chip" title="Clear" onClick={onClear}>
      <span className="visually-hidden">Clear: </span>
      <span className="truncate">{label}</span>
      <X aria-hidden />
    </Button>
  );
}
