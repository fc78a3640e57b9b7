import type { ReactNode } from "react";
import type { Health, ProblemTarget } from "../../../shared/contract/health.ts";
import { formatCount } from "../../../shared/base/format.ts";
import { ToneIcon } from "../../ui/feedback.tsx";
import { LinkButton } from "../../ui/link-button.tsx";
import { Card, MuteNote } from "./parts.tsx";

const MAX_PROBLEMS_SHOWN = 12;

export const NEXT_STEPS: Readonly<Record<ProblemTarget["kind"], string>> = {
  queue: "See its head messages",
  topic: "Open the view",
  client: "See the client",
  replication: "See the link",
};

export function Problems({
  health,
  onOpen,
}: {
  readonly health: Health;
  readonly onOpen: (target: ProblemTarget) => void;
}): ReactNode {
  const { problems, unchecked, failure, doubt } = health;
  const isCurrent = !failure && !doubt;
  return (
    <Card wide title={isCurrent ? "What is wrong right now" : "What was wrong at the last reading"}>
      <ul className="health-problems">
        {problems.slice(0, MAX_PROBLEMS_SHOWN).map(({ tone, text, target, muted }, index) => (
          <li key={index}>
            <ToneIcon tone={muted ? "neutral" : tone} />
            <span>
              {text} {muted && <MuteNote {...muted} />}{" "}
              {target && <LinkButton onClick={() => onOpen(target)}>{NEXT_STEPS[target.kind]}</LinkButton>}
            </span>
          </li>
        ))}
        {problems.length > MAX_PROBLEMS_SHOWN && (
          <li className="muted">And {formatCount(problems.length - MAX_PROBLEMS_SHOWN)} more, in the lists below.</li>
        )}
        {problems.length === 0 && (
          <li>
            <ToneIcon tone={isCurrent ? "ok" : "neutral"} /> Nothing that these figures show.
          </li>
        )}
        {unchecked.length > 0 && (
          <li className="muted">
            <ToneIcon tone="neutral" /> Not checked, because the server did not report them: {unchecked.join(", ")}.
          </li>
        )}
      </ul>
    </Card>
  );
}
