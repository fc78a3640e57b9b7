import { useEffect, useRef, useState, type ReactNode } from "react";
import { AmmeterError, toFailure } from "../../../shared/base/errors.ts";
import { Button } from "../../ui/button.tsx";
import { Dialog } from "../../ui/dialog.tsx";
import { Banner } from "../../ui/feedback.tsx";

interface FormDialogProps {
  readonly title: string;
  readonly submitLabel: string;
  /** Returning false keeps the dialog open. Closing the dialog aborts `signal`. */
  readonly submit: (signal: AbortSignal) => Promise<boolean>;
  readonly close: () => void;
  readonly children: ReactNode;
}

/** A form that stays open, with what was typed, when its action fails. */
export function FormDialog({ title, submitLabel, submit, close, children }: FormDialogProps): ReactNode {
  const [isBusy, setBusy] = useState(false);
  const [problem, setProblem] = useState<string>();
  const running = useRef<AbortController>(undefined);
  useEffect(() => () => running.current?.abort(), []);
  const run = async (): Promise<void> => {
    if (isBusy) return;
    setBusy(true);
    setProblem(undefined);
    running.current = new AbortController();
    try {
      if (await submit(running.current.signal)) close();
    } catch (error) {
      setProblem(toFailure(error).message);
    }
    setBusy(false);
  };
  const footer = (
    <>
      <Button onClick={() => close()}>Cancel</Button>
      <Button type="submit" variant="primary" disabled={isBusy}>
        {submitLabel}
      </Button>
    </>
  );
  return (
    <Dialog title={title} widthPx={520} onClose={() => close()} onSubmit={run} footer={footer}>
      {children}
      {problem && <Banner tone="danger">{problem}</Banner>}
    </Dialog>
  );
}

/** An empty field means no limit. */
export function wholeNumberIn(text: string, label: string): number | undefined {
  if (text.trim() === "") return undefined;
  if (/^\s*(\d{1,9}|\d{1,3}(,\d{3}){1,2})\s*$/.test(text) && /[1-9]/.test(text))
    return Number(text.replaceAll(",", ""));
  throw new AmmeterError("bad-number", `${label} must be a whole number above 0, or empty.`);
}
