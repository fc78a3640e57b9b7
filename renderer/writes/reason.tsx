import { useId, useState, type ReactNode } from "react";
import type { Profile } from "../../shared/contract/profile.ts";
import { MAX_REASON_LENGTH } from "../../shared/contract/writes.ts";
import { Confirm, type ConfirmOptions } from "../ui/confirm.tsx";
import { showDialog } from "../ui/dialog.tsx";
import { TextField } from "../ui/fields.tsx";

const MAX_RECENT_REASONS = 10;

/** The operator's yes to a write. It goes into the arguments of the call. */
export interface Agreement {
  readonly reason?: string;
}

export interface ReasonQuestion extends Omit<ConfirmOptions, "typeToConfirm"> {
  readonly server?: Profile;
  /** The name of what the write can harm. On production it must be typed. */
  readonly atRisk?: string;
  /** What the field starts with, where an earlier question was about the same work. */
  readonly reason?: string;
}

/** They are suggested and never filled in, so that one incident's ticket does not slip into the next. */
let recentReasons: readonly string[] = [];

/** Every question about a write is this one. Resolves to nothing if it is declined. */
export function confirmWithReason(question: ReasonQuestion): Promise<Agreement | undefined> {
  return showDialog<Agreement>((close) => <ReasonDialog {...question} close={close} />, question.signal);
}

/** For a write that otherwise asks nothing. */
export async function askIfReasonRequired(question: ReasonQuestion): Promise<Agreement | undefined> {
  return question.server?.requiresReason ? confirmWithReason({ cautious: true, ...question }) : {};
}

function ReasonDialog({
  close,
  atRisk,
  ...question
}: ReasonQuestion & { readonly close: (agreement?: Agreement) => void }): ReactNode {
  const [typed, setTyped] = useState(question.reason ?? "");
  const listId = useId();
  const reason = typed.trim() || undefined;
  const isRequired = Boolean(question.server?.requiresReason);
  const answer = (isAgreed: boolean): void => {
    if (reason) recentReasons = [...new Set([reason, ...recentReasons])].slice(0, MAX_RECENT_REASONS);
    close(isAgreed ? { reason } : undefined);
  };
  return (
    <Confirm
      {...question}
      typeToConfirm={question.server?.environment === "production" ? atRisk : undefined}
      required={isRequired ? { isMet: reason !== undefined } : undefined}
      close={answer}
    >
      <TextField
        autoFocus={isRequired}
        label="Reason or ticket"
        placeholder={isRequired ? undefined : "Optional. It goes in the action log."}
        hint={isRequired ? "This profile requires one. It goes in the action log." : undefined}
        aria-required={isRequired}
        maxLength={MAX_REASON_LENGTH}
        list={listId}
        value={typed}
        onChange={setTyped}
      />
      <datalist id={listId}>
        {recentReasons.map((recent) => (
          <option key={recent} value={recent} />
        ))}
      </datalist>
    </Confirm>
  );
}
