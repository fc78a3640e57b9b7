import { useState, type ReactNode } from "react";
import { showDialog } from "./dialog.tsx";
import { TextField } from "./fields.tsx";
import { FormDialog } from "./form-dialog.tsx";
import type { Server } from "./server-mark.tsx";

export interface ConfirmOptions {
  readonly title: string;
  /** The server that it is about, if there is one. */
  readonly server?: Server;
  readonly body: ReactNode;
  /** Names the action: "Delete 3 records", never "OK". */
  readonly confirmLabel: string;
  /** Makes Cancel the default, so that Enter cancels. */
  readonly cautious?: boolean;
  /** As `cautious`, and the button is red, since something is lost for good. */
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

interface ConfirmProps extends ConfirmOptions {
  readonly close: (answer: boolean) => void;
  /** Fields of the question's own, after its body. */
  readonly children?: ReactNode;
  /** Set if those fields must be filled in. */
  readonly required?: { readonly isMet: boolean };
}

export function Confirm({ children, required, ...props }: ConfirmProps): ReactNode {
  const { title, server, body, confirmLabel, cautious, destructive, typeToConfirm, widthPx, close } = props;
  const [typed, setTyped] = useState("");
  const mustType = typeToConfirm !== undefined;
  return (
    <FormDialog
      {...{ title, server, widthPx, cautious, destructive }}
      role="alertdialog"
      submitLabel={confirmLabel}
      startOn={mustType || required ? "fields" : "default-button"}
      isValid={(!mustType || typed === typeToConfirm) && (!required || required.isMet)}
      onSubmit={() => close(true)}
      onCancel={() => close(false)}
    >
      {typeof body === "string" ? <p>{body}</p> : body}
      {children}
      {mustType && (
        <TextField
          autoFocus={!required}
          mono
          label={`Type ${typeToConfirm} to confirm`}
          value={typed}
          onChange={setTyped}
        />
      )}
    </FormDialog>
  );
}
