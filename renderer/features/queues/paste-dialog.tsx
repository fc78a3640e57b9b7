import { useMemo, useState, type ReactNode } from "react";
import { bookmarkCandidates, type BookmarkCandidate } from "../../../shared/amps/bookmark-candidates.ts";
import { formatCount, plural } from "../../../shared/base/format.ts";
import { Banner } from "../../ui/feedback.tsx";
import { Checkbox, Select, TextArea } from "../../ui/fields.tsx";
import { FormDialog } from "../../ui/form-dialog.tsx";
import "./paste-dialog.css";

const MAX_SHOWN_CANDIDATES = 200;
const CONTEXT_CHARACTERS = 60;

export interface Pasted {
  /** The chosen bookmarks, one on each line. */
  readonly text: string;
  readonly action: "ack" | "cancel" | "expire" | "move" | "save";
}

const PASTE_ACTIONS = [
  { value: "save", label: "Save to a file" },
  { value: "ack", label: "Ack" },
  { value: "cancel", label: "Return" },
  { value: "expire", label: "Expire" },
  { value: "move", label: "Move or repair" },
] as const;

interface PasteDialogProps {
  readonly close: (answer?: Pasted) => void;
  readonly readOnly: boolean;
}

export function PasteDialog({ close, readOnly }: PasteDialogProps): ReactNode {
  const [text, setText] = useState("");
  const [action, setAction] = useState<Pasted["action"]>(readOnly ? "save" : "ack");
  const [ticks, setTicks] = useState<ReadonlyMap<string, boolean>>(new Map());
  const candidates = useMemo(() => bookmarkCandidates(text), [text]);
  const sure = new Set(candidates.filter(({ standing }) => standing !== "doubtful").map(({ bookmark }) => bookmark));
  const isChosen = (bookmark: string): boolean => ticks.get(bookmark) ?? sure.has(bookmark);
  const chosen = [...new Set(candidates.map(({ bookmark }) => bookmark))].filter(isChosen);
  const inLogLines = candidates.filter(({ standing }) => standing !== "listed");
  const isFruitless = text.trim() !== "" && candidates.length === 0;

  return (
    <FormDialog
      title="Act on pasted bookmarks"
      onCancel={close}
      onSubmit={() => close({ text: chosen.join("\n"), action })}
      submitLabel="Continue…"
      isValid={chosen.length > 0}
    >
      <TextArea
        autoFocus
        mono
        rows={4}
        label="Bookmarks"
        hint="Bookmarks, or the log lines that hold them. This also reaches a message that a consumer holds."
        error={isFruitless ? "There is no bookmark in that text. One looks like 7|42|." : undefined}
        value={text}
        onChange={setText}
      />
      {candidates.some(({ standing }) => standing === "doubtful") && (
        <Banner tone="warn">Some of these bars may be the log’s own. Tick only what is a bookmark.</Banner>
      )}
      {inLogLines.length > 0 && (
        <div className="paste-candidates" role="group" aria-label="Found in the lines">
          {inLogLines.slice(0, MAX_SHOWN_CANDIDATES).map((candidate, index) => (
            <Checkbox
              key={index}
              label={<InItsLine {...candidate} />}
              checked={isChosen(candidate.bookmark)}
              onChange={(checked) => setTicks(new Map(ticks).set(candidate.bookmark, checked))}
            />
          ))}
        </div>
      )}
      {candidates.length > 0 && (
        <span className="muted">
          {plural(chosen.length, "bookmark")} chosen.
          {inLogLines.length > MAX_SHOWN_CANDIDATES &&
            ` Only the first ${MAX_SHOWN_CANDIDATES} of ${formatCount(inLogLines.length)} candidates are shown.`}
        </span>
      )}
      <Select label="Action" value={action} options={PASTE_ACTIONS} disabled={readOnly} onChange={setAction} />
    </FormDialog>
  );
}

function InItsLine({ line, start, end }: BookmarkCandidate): ReactNode {
  return (
    <span className="mono">
      {start > CONTEXT_CHARACTERS && "…"}
      {line.slice(Math.max(0, start - CONTEXT_CHARACTERS), start)}
      <mark>{line.slice(start, end)}</mark>
      {line.slice(end, end + CONTEXT_CHARACTERS)}
      {end + CONTEXT_CHARACTERS < line.length && "…"}
    </span>
  );
}
