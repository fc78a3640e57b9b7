import { X } from "lucide-react";
import type { ReactNode } from "react";
import type { Outcome, OutcomeStatus } from "../../shared/contract/writes.ts";
import { IconButton } from "../ui/button.tsx";
import { Banner, ToneIcon, type Tone } from "../ui/feedback.tsx";

export const OUTCOME_TONES: Record<OutcomeStatus, Tone> = { confirmed: "ok", refused: "danger", unknown: "warn" };
const LABELS: Record<OutcomeStatus, string> = { confirmed: "Confirmed", refused: "Refused", unknown: "Unknown" };

export function OutcomeLabel({ status }: { readonly status: OutcomeStatus }): ReactNode {
  return (
    <span className="row">
      <ToneIcon tone={OUTCOME_TONES[status]} />
      {LABELS[status]}
    </span>
  );
}

/** `done` says what happened, as far as that is known: "Deleted 3 records." */
export function outcomeText({ status, detail }: Outcome, done = ""): string {
  return [`${LABELS[status]}.`, done, detail].filter(Boolean).join(" ");
}

interface OutcomeBannerProps {
  readonly outcome: Outcome;
  readonly done?: string;
  readonly actions?: ReactNode;
  readonly onDismiss?: () => void;
}

export function OutcomeBanner({ outcome, done, actions, onDismiss }: OutcomeBannerProps): ReactNode {
  const dismiss = onDismiss && <IconButton icon={X} label="Dismiss outcome" onClick={onDismiss} />;
  return (
    <section aria-label="Outcome" aria-live="polite">
      <Banner
        tone={OUTCOME_TONES[outcome.status]}
        actions={
          <>
            {actions}
            {dismiss}
          </>
        }
      >
        {outcomeText(outcome, done)}
      </Banner>
    </section>
  );
}
