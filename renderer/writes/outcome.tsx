import { X } from "lucide-react";
import type { ReactNode } from "react";
import { QUALIFIER_WORDS, type Outcome, type OutcomeStatus } from "../../shared/contract/writes.ts";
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
export function outcomeText({ status, qualifier, detail }: Outcome, done = ""): string {
  // A doubt outweighs whatever else is known.
  const words = qualifier && status !== "unknown" ? QUALIFIER_WORDS[qualifier] : LABELS[status];
  return [`${words[0].toUpperCase()}${words.slice(1)}.`, done, detail].filter(Boolean).join(" ");
}

/** Nothing that is qualified is a plain success. */
export function outcomeTone({ status, qualifier }: Outcome): Tone {
  return qualifier && status === "confirmed" ? "warn" : OUTCOME_TONES[status];
}

interface OutcomeBannerProps {
  readonly outcome: Outcome;
  readonly done?: string;
  /** In place of the outcome's own, where the caller knows of more to heed. */
  readonly tone?: Tone;
  readonly actions?: ReactNode;
  readonly onDismiss?: () => void;
}

export function OutcomeBanner({ outcome, done, tone, actions, onDismiss }: OutcomeBannerProps): ReactNode {
  const dismiss = onDismiss && <IconButton icon={X} label="Dismiss outcome" onClick={onDismiss} />;
  return (
    <section aria-label="Outcome" aria-live="polite">
      <Banner
        tone={tone ?? outcomeTone(outcome)}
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
