import { Send } from "lucide-react";
import { useState, type ReactNode } from "react";
import type { ConnectionInfo } from "../../../shared/contract/connections.ts";
import type { OutboxView } from "../../../shared/contract/stores.ts";
import { plural } from "../../../shared/base/format.ts";
import type { Outcome } from "../../../shared/contract/writes.ts";
import { confirmWrite, READ_ONLY_HINT, whyNoWrites } from "../../writes/confirm-write.tsx";
import { OutcomeBanner } from "../../writes/outcome.tsx";
import { useConnection } from "../../platform/connections.ts";
import type { TabProps } from "../../platform/feature.ts";
import { engine } from "../../platform/ipc.ts";
import { useWatch } from "../../platform/use-watch.ts";
import { openTab } from "../../platform/workspace.ts";
import { Button } from "../../ui/button.tsx";
import { confirmWithReason } from "../../writes/reason.tsx";
import { Badge, Banner, EmptyState, type Tone } from "../../ui/feedback.tsx";
import { attempt } from "../../ui/toast.tsx";
import { SmallTable } from "../../ui/small-table.tsx";
import { requests } from "../../platform/requests.ts";
import { Age } from "./age.tsx";
import { BODY_COLUMN, Publishes } from "./publishes.tsx";

const PHASES: Readonly<Record<OutboxView["phase"], { tone: Tone; label: string }>> = {
  idle: { tone: "neutral", label: "idle" },
  asking: { tone: "warn", label: "waiting for you" },
  sending: { tone: "info", label: "sent, not yet persisted" },
  reconnecting: { tone: "warn", label: "reconnecting, then resending" },
};

interface OutboxProps {
  readonly connection: ConnectionInfo;
  readonly outbox: OutboxView;
}

export function OutboxTab({ connectionId, visible }: TabProps<object>): ReactNode {
  const connection = useConnection(connectionId);
  const { value: outboxes, failure } = useWatch("outbox.watch", visible ? { connectionId } : undefined);
  if (failure) return <Banner tone="danger">{failure.message}</Banner>;
  if (outboxes?.length === 0) {
    const compose = <Button onClick={() => openTab({ kind: "publish", connectionId })}>Publish a message…</Button>;
    return (
      <EmptyState icon={Send} title="The Outbox is empty" actions={compose}>
        Tick “Keep in Outbox until persisted” when you publish. The message is then saved here first, and sent again
        after a lost link, until the server has persisted it.
      </EmptyState>
    );
  }
  return (
    <div className="grow scroll" tabIndex={0} role="region" aria-label="Outboxes">
      <div className="stack padded">
        {outboxes?.map((outbox) => (
          <OutboxCard key={outbox.messageType} {...{ connection, outbox }} />
        ))}
      </div>
    </div>
  );
}

function OutboxCard({ connection, outbox }: OutboxProps): ReactNode {
  const { messageType, report, failure, phase, warnings, failedCount } = outbox;
  const [outcome, setOutcome] = useState<Outcome>();
  const dismiss = (): unknown =>
    attempt(() => engine.call("outbox.dismiss", { connectionId: connection.id, messageType }));
  return (
    <section className="store-card" aria-label={`Outbox for ${messageType}`}>
      <div className="pane-header">
        <h2>
          <span className="muted">Outbox for</span> {messageType}
        </h2>
        <Badge tone={PHASES[phase].tone}>{PHASES[phase].label}</Badge>
        <span className="grow" />
        {failedCount + warnings.length > 0 && (
          <Button variant="quiet" onClick={dismiss}>
            Clear failures and warnings
          </Button>
        )}
      </div>
      <div className="stack padded">
        {outcome && <OutcomeBanner outcome={outcome} onDismiss={() => setOutcome(undefined)} />}
        {failure && <Banner tone="danger">{failure.message}</Banner>}
        {warnings.map((warning) => (
          <Banner key={warning} tone="warn">
            {warning}
          </Banner>
        ))}
        {phase === "asking" && <Question {...{ connection, outbox }} onOutcome={setOutcome} />}
        {report && <Publishes report={report} />}
        {failedCount > 0 && <FailedWrites {...{ connection, outbox }} />}
      </div>
    </section>
  );
}

function Question({
  connection,
  outbox,
  onOutcome,
}: OutboxProps & { readonly onOutcome: (outcome?: Outcome) => void }): ReactNode {
  const count = outbox.report?.unpersistedCount ?? 0;
  const messages = plural(count, "message");
  const answer = { connectionId: connection.id, messageType: outbox.messageType, count };
  const whyNoResend = whyNoWrites(connection);

  const resend = async (): Promise<void> => {
    const body = (
      <p>
        They are sent in order, under their first client name and numbers, so the server skips any that it has already
        logged. In a SOW they replace newer records.
      </p>
    );
    const agreed = await confirmWrite(connection, {
      title: `Resend ${messages}?`,
      confirmLabel: `Resend ${messages}`,
      body,
    });
    if (!agreed) return;
    onOutcome(
      await attempt(() => engine.call("outbox.resend", { ...answer, ...agreed, generation: connection.generation })),
    );
  };
  const discard = async (): Promise<void> => {
    const body = "They are deleted from this computer and never sent again. The server keeps any that had reached it.";
    const agreed = await confirmWithReason({
      title: `Discard ${messages}?`,
      server: connection.profile,
      confirmLabel: `Discard ${messages}`,
      destructive: true,
      body,
    });
    if (!agreed) return;
    onOutcome(await attempt(() => engine.call("outbox.discard", { ...answer, ...agreed })));
  };
  const actions = (
    <>
      <Button variant="primary" disabled={whyNoResend !== undefined} title={whyNoResend} onClick={resend}>
        Resend…
      </Button>
      <Button disabled={connection.readOnly} title={connection.readOnly ? READ_ONLY_HINT : undefined} onClick={discard}>
        Discard…
      </Button>
    </>
  );
  return (
    <Banner tone="warn" actions={actions}>
      <strong>{messages} from earlier may not have reached the server.</strong> Nothing is sent until you say so.
    </Banner>
  );
}

function FailedWrites({ connection, outbox: { messageType, failed, failedCount } }: OutboxProps): ReactNode {
  const edit = async (id: number): Promise<void> => {
    requests.openDraft(
      connection.id,
      messageType,
      await engine.call("outbox.draft", { connectionId: connection.id, messageType, id }),
    );
  };
  return (
    <>
      <h3>
        {plural(failedCount, "failed write")}{" "}
        <span className="muted store-note">
          {failedCount > failed.length && `The last ${failed.length} are listed. `}Not sent again, and kept only until
          Ammeter closes.
        </span>
      </h3>
      <SmallTable
        label="Failed writes"
        className="store-messages"
        rows={failed.toReversed()}
        rowKey={({ id }) => id}
        columns={[
          { heading: "Sequence", kind: "number", cell: ({ sequence }) => sequence },
          { heading: "Failed", cell: ({ failedAtMs }) => <Age sinceMs={failedAtMs} /> },
          { heading: "Reason", className: "tone-danger", cell: ({ reason }) => reason },
          { heading: "Topic", cell: ({ topic }) => topic },
          BODY_COLUMN,
        ]}
        action={({ id, topic }) => (topic ? { label: "Edit and resend…", run: () => edit(id) } : undefined)}
      />
    </>
  );
}
