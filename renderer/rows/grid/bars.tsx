import { ChevronDown, ChevronUp, X } from "lucide-react";
import { useEffect, useState, useSyncExternalStore, type KeyboardEvent, type ReactNode } from "react";
import { formatCount } from "../../../shared/base/format.ts";
import { IconButton } from "../../ui/button.tsx";
import { TextField } from "../../ui/fields.tsx";
import type { GridController } from "./controller.ts";
import { Finder } from "./finder.ts";

/** Long enough that a search of millions of rows does not start with every letter. */
const TYPING_PAUSE_MS = 200;

interface BarProps {
  readonly grid: GridController;
  readonly onClose: () => void;
}

export function FindBar({ grid, onClose }: BarProps): ReactNode {
  const [finder] = useState(() => new Finder(grid));
  const [text, setText] = useState("");
  const summary = useSyncExternalStore(finder.summary.subscribe, finder.summary.getState);

  useEffect(() => {
    const timer = setTimeout(() => finder.search(text), TYPING_PAUSE_MS);
    return () => clearTimeout(timer);
  }, [finder, text]);
  useEffect(() => () => finder.search(""), [finder]);

  const onKeyDown = (event: KeyboardEvent): void => {
    if (event.key === "Enter") finder.step(text, event.shiftKey);
    else if (event.key === "Escape") onClose();
  };
  return (
    <div className="grid-bar row" role="search" aria-label={`Find in ${grid.props().label}`}>
      <TextField
        label="Find"
        hideLabel
        placeholder="Find in all rows"
        autoFocus
        value={text}
        onChange={setText}
        onKeyDown={onKeyDown}
      />
      <IconButton icon={ChevronUp} label="Previous match" disabled={!text} onClick={() => finder.step(text, true)} />
      <IconButton icon={ChevronDown} label="Next match" disabled={!text} onClick={() => finder.step(text, false)} />
      <span className="grow muted" role="status">
        {summary}
      </span>
      <IconButton icon={X} label="Close find" onClick={onClose} />
    </div>
  );
}

export function GoToRowBar({ grid, onClose }: BarProps): ReactNode {
  const [text, setText] = useState("");
  const [problem, setProblem] = useState("");
  const onKeyDown = (event: KeyboardEvent): void => {
    if (event.key === "Escape") onClose();
    if (event.key !== "Enter") return;
    event.preventDefault();
    const digits = text.replace(/[\s,_]/g, "");
    const row = /^\d+$/.test(digits) ? Number(digits) : 0;
    if (row < 1 || row > grid.rowCount) {
      return setProblem(
        grid.rowCount === 0 ? "There are no rows." : `Type a number from 1 to ${formatCount(grid.rowCount)}.`,
      );
    }
    onClose();
    void grid.selection.inTurn(() => grid.goTo(row - 1));
  };
  return (
    <div className="grid-bar row">
      <TextField
        label="Go to row"
        hideLabel
        placeholder="Go to row"
        autoFocus
        value={text}
        onChange={setText}
        onKeyDown={onKeyDown}
      />
      <span className={problem ? "grow tone-danger" : "grow muted"} role="status">
        {problem || "Type a row's number and press Enter."}
      </span>
      <IconButton icon={X} label="Close" onClick={onClose} />
    </div>
  );
}
