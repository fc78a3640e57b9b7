import { useState, type ReactNode } from "react";
import type { ConnectionInfo } from "../../../shared/contract/connections.ts";
import { isMeantAsPattern } from "../../../shared/amps/topic-pattern.ts";
import { linkSignal } from "../../platform/connections.ts";
import { engine } from "../../platform/ipc.ts";
import { confirm } from "../../ui/confirm.tsx";
import { Checkbox } from "../../ui/fields.tsx";

function Warning({ topic, onRemember }: { topic: string; onRemember: (remember: boolean) => void }): ReactNode {
  const [remember, setRemember] = useState(true);
  const isPattern = isMeantAsPattern(topic);
  return (
    <>
      <p>
        Ammeter cannot tell whether <code>{topic}</code> {isPattern ? "matches" : "is"} a queue. Subscribing to a queue
        takes its messages away from the real consumers, and on an at-most-once queue they are gone for good.
      </p>
      <p className="muted">With an admin URL in the profile, Ammeter knows the queues and need not ask.</p>
      <Checkbox
        label="Remember this for the profile"
        checked={remember}
        onChange={(checked) => {
          setRemember(checked);
          onRemember(checked);
        }}
      />
    </>
  );
}

/** The warning that must come before a subscription to a topic of unknown kind. */
export async function agreeToSubscribe({ id, profile }: ConnectionInfo, topic: string): Promise<boolean> {
  let remember = true;
  const isAgreed = await confirm({
    server: profile,
    title: `Subscribe to ${topic}?`,
    body: <Warning topic={topic} onRemember={(checked) => (remember = checked)} />,
    confirmLabel: "Go live",
    destructive: true,
    signal: linkSignal(id),
  });
  if (isAgreed && remember) await engine.call("profile.agree", { id: profile.id, topic });
  return isAgreed;
}
