import { useState, type ReactNode } from "react";
import { Button } from "./button.tsx";
import { Dialog, showDialog } from "./dialog.tsx";
import { TextField } from "./fields.tsx";

export interface ConfirmOptions {
  readonly title: string;
  readonly body: ReactNode;
  /** Names the action: "Delete 3 records", never "OK". */
  readonly confirmLabel: string;
  /** Makes Cancel the default, so that Enter cancels. */
  readonly destructive?: boolean;
  /** Text that must be typed first, such as a topic's name on production. */
  readonly typeToConfirm?: string;
  readonly widthPx?: number;
  /** Aborting voids the question, as a failover must. */
  readonly signal?: AbortSignal;
}

export async function confirm(options: ConfirmOptions): Promise<boolean> {
  const answer = await showDialog<boolean>((close) => <Confirm {...options} close={close} />, options.signal);
  return answer === true;
}

function Confirm(props: ConfirmOptions & { readonly close: (answer: boolean) => void }): ReactNode {
  const { title, body, confirmLabel, destructive = false, typeToConfirm, widthPx, close } = props;
  const [typed, setTyped] = useState("");
  const mustType = typeToConfirm !== undefined;
  const isAllowed = !mustType || typed === typeToConfirm;
  return (
    <Dialog
      title={title}
      role="alertdialog"
      widthPx={widthPx}
      onClose={() => close(false)}
      onSubmit={() => close(!destructive && isAllowed)}
      footer={
        <>
          <Button autoFocus={destructive && !mustType} onClick={() => close(false)}>
            Cancel
          </Button>
          <Button
            variant={destructive ? "danger" : "primary"}
            autoFocus={!destructive && !mustType}
            disabled={!isAllowed}
            onClick={() => close(true)}
          >
            {confirmLabel}
          </Button>
        </>
      }
    >
      {typeof body === "string" ? <p>{body}</p> : body}
      {mustType && (
        <TextField autoFocus mono label={`Type ${typeToConfirm} to confirm`} value={typed} onChange={setTyped} />
      )}
    </Dialog>
  );
}
