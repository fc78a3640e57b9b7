import { useEffect, useRef, useState, type ReactNode } from "react";
import { messageOf } from "../../shared/base/errors.ts";
import { Button } from "./button.tsx";
import { Dialog } from "./dialog.tsx";
import { Banner } from "./feedback.tsx";
import type { Server } from "./server-mark.tsx";

/**
 * Does the form's work, and closes the dialog when that is done. What it throws is shown in the dialog, which keeps
 * what was typed. `signal` aborts when the dialog closes.
 */
export type Submit = (signal: AbortSignal) => unknown;

interface FormDialogProps {
  readonly title: string;
  /** The server that it is about, if there is one. */
  readonly server?: Server;
  /** Names the action: "Delete 3 records", never "OK". */
  readonly submitLabel: string;
  readonly onSubmit: Submit;
  readonly onCancel: () => void;
  /** While this is false nothing submits the form. Each field says what is wrong with it, through its `error`. */
  readonly isValid?: boolean;
  /** A failure that did not come from submitting. */
  readonly problem?: string;
  /** Makes Cancel the default, so that Enter cancels. */
  readonly cautious?: boolean;
  /** As `cautious`, and the button is red, since something is lost for good. */
  readonly destructive?: boolean;
  /** Where the keyboard starts. A form with no fields starts on its default button. */
  readonly startOn?: "fields" | "default-button";
  /** A second way to submit, such as Save beside Connect. */
  readonly alternative?: { readonly label: string; readonly onSubmit: Submit };
  /** Buttons that leave the dialog open, at the other end of the footer. Using one clears the last failure. */
  readonly tools?: ReactNode;
  readonly widthPx?: number;
  readonly role?: "dialog" | "alertdialog";
  readonly children: ReactNode;
}

/** Every dialog that asks for something and then acts. */
export function FormDialog(props: FormDialogProps): ReactNode {
  const { title, server, submitLabel, onSubmit, onCancel, alternative, tools, widthPx, role, children } = props;
  const { isValid = true, destructive = false, cautious = destructive, startOn = "fields" } = props;
  const { isBusy, failure, run, forgetFailure } = useSubmission();
  const problem = failure ?? props.problem;
  const disabled = !isValid || isBusy;
  const autoFocus = startOn === "default-button";
  const submit = (work: Submit): void => {
    if (isValid) void run(work);
  };

  // Enter in a field presses the button whose type is "submit".
  const buttons = cautious ? (
    <>
      <Button type="submit" autoFocus={autoFocus}>
        Cancel
      </Button>
      <Button variant={destructive ? "danger" : "primary"} disabled={disabled} onClick={() => submit(onSubmit)}>
        {submitLabel}
      </Button>
    </>
  ) : (
    <>
      <Button onClick={() => onCancel()}>Cancel</Button>
      {alternative && (
        <Button disabled={disabled} onClick={() => submit(alternative.onSubmit)}>
          {alternative.label}
        </Button>
      )}
      <Button type="submit" variant="primary" autoFocus={autoFocus} disabled={disabled}>
        {submitLabel}
      </Button>
    </>
  );
  return (
    <Dialog
      {...{ title, server, widthPx, role }}
      onClose={() => onCancel()}
      onSubmit={() => (cautious ? onCancel() : submit(onSubmit))}
      footer={
        <>
          {tools && (
            <span className="row form-dialog-tools" onClick={forgetFailure}>
              {tools}
            </span>
          )}
          {buttons}
        </>
      }
    >
      {children}
      {problem && <Banner tone="danger">{problem}</Banner>}
    </Dialog>
  );
}

interface Submission {
  readonly isBusy: boolean;
  readonly failure?: string;
}

interface Submitter extends Submission {
  readonly run: (work: Submit) => Promise<void>;
  readonly forgetFailure: () => void;
}

function useSubmission(): Submitter {
  const [state, setState] = useState<Submission>({ isBusy: false });
  // A ref, because the second click of a double click can come before the next render.
  const running = useRef<AbortController>(undefined);
  useEffect(() => () => running.current?.abort(), []);

  const run = async (work: Submit): Promise<void> => {
    if (running.current) return;
    running.current = new AbortController();
    setState({ isBusy: true });
    try {
      await work(running.current.signal);
      setState({ isBusy: false });
    } catch (error) {
      setState({ isBusy: false, failure: messageOf(error) });
    } finally {
      running.current = undefined;
    }
  };
  return { ...state, run, forgetFailure: () => setState(({ isBusy }) => ({ isBusy })) };
}
