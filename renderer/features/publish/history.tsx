import { Trash2 } from "lucide-react";
import type { ReactNode } from "react";
import type { EditableBody } from "../../../shared/message-types/body-notation.ts";
import { formatTime } from "../../../shared/base/time.ts";
import type { OutcomeStatus } from "../../../shared/contract/writes.ts";
import { OUTCOME_TONES } from "../../writes/outcome.tsx";
import type { TopicParams } from "../../writes/topic-params.tsx";
import { getPreference, setPreference, usePreference } from "../../platform/preferences.ts";
import { useTimeZone } from "../../platform/settings.ts";
import { IconButton } from "../../ui/button.tsx";
import { Badge, EmptyState } from "../../ui/feedback.tsx";
import { Pane } from "../../ui/panes.tsx";
import type { Headers } from "./destination.tsx";

const MAX_ENTRIES = 30;
const MAX_BODY_CHARS = 32_768;

export interface SentMessage extends TopicParams {
  readonly body: EditableBody;
  readonly headers: Headers;
  readonly sowKey?: string;
  readonly status: OutcomeStatus;
  readonly timeMs: number;
}

const keyOf = (profileId: string): string => `publish.history.${profileId}`;

export function remember(profileId: string, message: SentMessage): void {
  if (message.body.text.length > MAX_BODY_CHARS) return;
  const earlier = getPreference<SentMessage[]>(keyOf(profileId), []);
  setPreference(keyOf(profileId), [message, ...earlier].slice(0, MAX_ENTRIES));
}

export function History({
  profileId,
  onPick,
}: {
  readonly profileId: string;
  readonly onPick: (message: SentMessage) => void;
}): ReactNode {
  const [messages, setMessages] = usePreference<SentMessage[]>(keyOf(profileId), []);
  const zone = useTimeZone();
  const header = (
    <>
      <span className="grow" />
      <IconButton
        icon={Trash2}
        label="Clear history"
        disabled={messages.length === 0}
        onClick={() => setMessages([])}
      />
    </>
  );
  return (
    <Pane title="History" header={header}>
      {messages.length === 0 && (
        <EmptyState title="Nothing sent yet">
          Messages that you publish on this profile are listed here, to send again.
        </EmptyState>
      )}
      <ul className="publish-history scroll">
        {messages.map((message) => (
          <li key={message.timeMs}>
            <button type="button" title="Put it in the composer" onClick={() => onPick(message)}>
              <span className="row">
                <strong className="grow truncate">{message.topic}</strong>
                <Badge tone={OUTCOME_TONES[message.status]}>{message.status}</Badge>
              </span>
              <code className="truncate">{message.body.text.slice(0, 200)}</code>
              <span className="muted">{formatTime(message.timeMs * 1000, zone, { precision: "seconds" })}</span>
            </button>
          </li>
        ))}
      </ul>
    </Pane>
  );
}
