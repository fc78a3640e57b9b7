import { Eraser, Pin, Save } from "lucide-react";
import { useEffect, useRef, type ReactNode } from "react";
import { fileNamePart } from "../../../shared/base/file-name.ts";
import { plural } from "../../../shared/base/format.ts";
import type { CaseState } from "../../../shared/contract/case.ts";
import { WHAT_MASKING_LEAVES } from "../../../shared/contract/masking.ts";
import { desktop, engine } from "../../platform/ipc.ts";
import { useJob } from "../../platform/use-job.ts";
import { useWatch } from "../../platform/use-watch.ts";
import { Button } from "../../ui/button.tsx";
import { confirm } from "../../ui/confirm.tsx";
import { Banner, EmptyState } from "../../ui/feedback.tsx";
import { attempt } from "../../ui/toast.tsx";
import { Toolbar } from "../../ui/toolbar.tsx";
import { AsSaved, ExhibitCard } from "./exhibit-card.tsx";
import { KeptText } from "./kept-text.tsx";

const fieldsIn = (typed: string): string[] =>
  typed
    .split(/[,;\n]/)
    .map((field) => field.trim())
    .filter(Boolean);

export function CaseTab(): ReactNode {
  const { value: state, failure } = useWatch("case.watch", {});
  if (failure) return <EmptyState title="The case cannot be shown">{failure.message}</EmptyState>;
  return state ? <OpenCase state={state} /> : <EmptyState title="Reading the case…" />;
}

function OpenCase({ state }: { readonly state: CaseState }): ReactNode {
  const { words, masked, pinNotes, warnings, problem } = state;
  const { exhibits } = masked;
  const saving = useJob("case.save");
  // Leaving a field for the button changes the case while the file is being chosen.
  const shown = useRef(state);
  useEffect(() => void (shown.current = state));

  const storingFields = useRef<Promise<void>>(undefined);
  const storeFields = (typed: string): Promise<void> =>
    (storingFields.current = engine.call("case.setWords", { maskedFields: fieldsIn(typed) }));

  const save = async (): Promise<void> => {
    // Fields that were refused are still on screen, and would pass for masked.
    await storingFields.current;
    const path = await desktop.call("dialog.save", {
      title: "Save the case file",
      defaultPath: `${fileNamePart(masked.title || "case")}.zip`,
      filters: [{ name: "ZIP", extensions: ["zip"] }],
    });
    if (path) await saving.start({ path, revision: shown.current.revision });
  };
  const clear = async (): Promise<void> => {
    const body = `Its notes and ${plural(exhibits.length, "pin")} go. A ZIP that you saved stays, and so do the fields to mask.`;
    if (!(await confirm({ title: "Empty this case?", body, confirmLabel: "Empty the case", destructive: true })))
      return;
    await engine.call("case.clear", {});
    storingFields.current = undefined;
  };
  const remarks = [...warnings, ...masked.maskRemarks];
  const isEmpty = exhibits.length === 0 && words.notes === "" && words.title === "";
  return (
    <div className="fill">
      <Toolbar verbs={[{ label: "Start a new case…", icon: Eraser, disabled: isEmpty, run: clear }]}>
        <Button variant="primary" icon={Save} disabled={isEmpty || saving.isRunning} onClick={() => attempt(save)}>
          Save the ZIP…
        </Button>
        <span className="grow muted truncate">
          It holds report.html, a list of checksums and {plural(exhibits.length, "file")} of evidence, as shown here.
        </span>
      </Toolbar>
      {problem && <Banner tone="warn">{problem}</Banner>}
      {exhibits.length > 0 && remarks.length > 0 && <Banner tone="warn">{remarks.join(" ")}</Banner>}
      {words.maskedFields.length > 0 && <Banner tone="info">{WHAT_MASKING_LEAVES}</Banner>}
      <div className="fill scroll case">
        <div className="case-words" key={state.timesCleared}>
          <div className="stack">
            <KeptText label="Title" stored={words.title} store={(title) => engine.call("case.setWords", { title })} />
            <AsSaved typed={words.title} saved={masked.title} />
            <KeptText
              label="Fields to mask"
              placeholder="account, /client/name, 448"
              hint="In every pin and note. Passwords are always masked."
              stored={words.maskedFields.join(", ")}
              store={storeFields}
            />
          </div>
          <div className="stack">
            <KeptText
              label="Notes"
              rows={5}
              stored={words.notes}
              store={(notes) => engine.call("case.setWords", { notes })}
            />
            <AsSaved typed={words.notes} saved={masked.notes} />
          </div>
        </div>
        {exhibits.map((exhibit, place) => (
          <ExhibitCard
            key={exhibit.id}
            {...{ exhibit, place }}
            note={pinNotes[exhibit.id]}
            isLast={place === exhibits.length - 1}
          />
        ))}
        {exhibits.length === 0 && (
          <EmptyState icon={Pin} title="Nothing is pinned yet">
            Choose Pin to the case in the menu of any row, frame, log entry or action, or the pin beside a chart.
          </EmptyState>
        )}
      </div>
    </div>
  );
}
