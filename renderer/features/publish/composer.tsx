import { FolderOpen, Send, Square, Undo2 } from "lucide-react";
import { useRef, useState, type ReactNode } from "react";
import { notationsFor, toEditable, type EditableBody } from "../../../shared/message-types/body-notation.ts";
import type { ConnectionInfo } from "../../../shared/contract/connections.ts";
import type { PublishResult, PublishTarget, Draft } from "../../../shared/contract/publish.ts";
import { formatOf } from "../../../shared/message-types/index.ts";
import type { Outcome } from "../../../shared/contract/writes.ts";
import { askingIfChanged, confirmWrite, whyNoWrites } from "../../writes/confirm-write.tsx";
import { OutcomeBanner } from "../../writes/outcome.tsx";
import type { Agreement } from "../../writes/reason.tsx";
import { useTabCommands } from "../../platform/commands.ts";
import { engine } from "../../platform/ipc.ts";
import { requests } from "../../platform/requests.ts";
import { Button } from "../../ui/button.tsx";
import { Banner } from "../../ui/feedback.tsx";
import { TextField } from "../../ui/fields.tsx";
import { Split, Toolbar } from "../../ui/panes.tsx";
import { attempt } from "../../ui/toast.tsx";
import { BodyEditor, useCheckedBody } from "../../writes/body-editor.tsx";
import { base64Error, type Headers } from "./destination.tsx";
import { OpenedBanner, useOpened } from "./opened.tsx";
import { History, remember, type SentMessage } from "./history.tsx";

const STOPPED: Outcome = {
  status: "unknown",
  qualifier: "stopped",
  detail: "It was stopped before the server had answered, so it may or may not have been published.",
};
/** Stop ends only the wait, so an operator who published again could make a duplicate. */
const STOPPED_IN_OUTBOX: Outcome = {
  ...STOPPED,
  detail: `${STOPPED.detail} If the Outbox lists it, it is sent again after a lost link, so look there first.`,
};

interface ComposerProps {
  readonly connection: ConnectionInfo;
  readonly messageType: string;
  readonly destination?: PublishTarget;
  readonly headers: Headers;
  readonly draft?: Draft;
  readonly active: boolean;
  readonly onRecall: (message: SentMessage) => void;
}

export function Composer({
  connection,
  messageType,
  destination,
  headers,
  draft,
  active,
  onRecall,
}: ComposerProps): ReactNode {
  const [typed, setTyped] = useState<EditableBody | undefined>(() => draft && toEditable(draft.body, messageType));
  const body = orEmpty(typed, messageType);
  const checked = useCheckedBody(body, messageType);
  const [sowKey, setSowKey] = useState(() => publisherKey(draft, messageType));
  const [basis, setBasis] = useState(draft);
  const [sent, setSent] = useState<{ outcome: PublishResult; topic: string }>();
  const [busy, setBusy] = useState(false);
  // A ref, because a second press can come before the next render.
  const underWay = useRef<AbortController>(undefined);

  const edit = (edited: EditableBody): void => {
    setTyped(edited);
    setSent(undefined);
  };
  const opened = useOpened(messageType, body, edit);

  const blocked = whyNoWrites(connection);
  const canSend =
    !blocked && !busy && destination !== undefined && Boolean(checked.bytes?.length) && !base64Error(sowKey);

  const send = (
    to: PublishTarget,
    bytes: Uint8Array<ArrayBuffer>,
    agreed: Agreement,
    signal: AbortSignal,
  ): Promise<PublishResult | undefined> => {
    const message = { ...to, body: bytes, sowKey: sowKey || undefined };
    const record =
      basis?.sowKey && basis.topic === to.topic
        ? { sowKey: basis.sowKey, body: new Uint8Array(basis.body) }
        : undefined;
    return askingIfChanged(connection, "Publish anyway", agreed, ({ evenIfChanged, reason }) =>
      engine.call("publish.message", { ...message, reason, basis: evenIfChanged ? undefined : record }, { signal }),
    ).catch((error: unknown) => {
      if (signal.aborted) return to.viaOutbox ? STOPPED_IN_OUTBOX : STOPPED;
      throw error;
    });
  };

  const publish = async (wantsReason = false): Promise<void> => {
    if (!canSend || !checked.bytes || underWay.current) return;
    underWay.current = new AbortController();
    try {
      await askAndSend(destination, checked.bytes, wantsReason, underWay.current.signal);
    } finally {
      underWay.current = undefined;
    }
  };

  const askAndSend = async (
    to: PublishTarget,
    bytes: Uint8Array<ArrayBuffer>,
    wantsReason: boolean,
    signal: AbortSignal,
  ): Promise<void> => {
    const { topic } = to;
    const { environment, requiresReason } = connection.profile;
    let agreed: Agreement | undefined = {};
    if (checked.problem || environment === "production" || requiresReason || wantsReason) {
      const warning = checked.problem && (
        <Banner tone="warn">{checked.problem} AMPS may accept it and pass it to its readers.</Banner>
      );
      const confirmLabel = checked.problem ? "Publish anyway" : "Publish 1 message";
      agreed = await confirmWrite(connection, { title: `Publish to ${topic}?`, body: warning, confirmLabel });
    }
    if (!agreed) return;
    setBusy(true);
    setSent(undefined);
    const outcome = await attempt(() => send(to, bytes, agreed, signal));
    setBusy(false);
    if (!outcome) return;
    if (outcome.status !== "refused") setBasis(undefined);
    setSent({ outcome, topic });
    remember(connection.profile.id, {
      topic,
      messageType,
      body,
      headers,
      sowKey,
      status: outcome.status,
      timeMs: Date.now(),
    });
  };

  useTabCommands(active, [
    {
      id: "publish.send",
      title: "Publish this message",
      shortcut: "Mod+Enter",
      enabled: () => canSend,
      run: () => publish(),
    },
    {
      id: "publish.sendWithReason",
      title: "Publish this message with a reason…",
      shortcut: "Mod+Shift+Enter",
      enabled: () => canSend,
      run: () => publish(true),
    },
  ]);

  const recall = (message: SentMessage): void => {
    setTyped(message.body);
    setBasis(undefined);
    setSowKey(message.sowKey ?? "");
    onRecall(message);
  };

  const journal = sent?.outcome.status === "refused" ? undefined : sent?.outcome.journal;
  return (
    <Split id="publish.history" orientation="horizontal" secondPercent={30}>
      <>
        <BodyEditor
          body={body}
          checked={checked}
          messageType={messageType}
          onChange={edit}
          onPasteAll={opened.readPasted}
        />
        <OpenedBanner opened={opened} />
        {sent && (
          <OutcomeBanner
            outcome={sent.outcome}
            done={sent.outcome.status === "confirmed" ? `Published to ${sent.topic}.` : undefined}
            actions={
              journal && (
                <Button icon={Undo2} onClick={() => attempt(() => requests.undoSavedIn(connection.id, journal))}>
                  Undo…
                </Button>
              )
            }
            onDismiss={() => setSent(undefined)}
          />
        )}
        <Toolbar>
          {/* A quick server has answered before the second click of a double click, so that click is told by its count. */}
          <Button
            variant="primary"
            icon={Send}
            disabled={!canSend}
            title={blocked}
            onClick={({ detail }) => detail < 2 && publish()}
          >
            {busy ? "Publishing…" : "Publish"}
          </Button>
          <span className="grow muted truncate">
            {busy && "Waiting for the server to persist it."}
            {!busy && !destination && "Fill in the topic first."}
          </span>
          {busy && (
            <Button icon={Square} onClick={() => underWay.current?.abort()}>
              Stop
            </Button>
          )}
          <Button icon={FolderOpen} onClick={opened.chooseFile}>
            Open…
          </Button>
          <TextField
            mono
            hideLabel
            label="SOW key"
            placeholder="SOW key (optional)"
            title="Only for a topic without key fields"
            error={base64Error(sowKey)}
            value={sowKey}
            onChange={setSowKey}
          />
        </Toolbar>
      </>
      <History profileId={connection.profile.id} onPick={recall} />
    </Split>
  );
}

/** An empty editor follows the message type. */
function orEmpty(typed: EditableBody | undefined, messageType: string): EditableBody {
  const notations = notationsFor(messageType);
  return typed && (typed.text !== "" || notations.includes(typed.notation))
    ? typed
    : { notation: notations[0], text: "" };
}

/** A key that the server made from key fields is not sent back, since an edit may change those fields. */
function publisherKey(draft: Draft | undefined, messageType: string): string {
  const sowKey = draft?.sowKey ?? "";
  return formatOf(messageType) === "binary" || /\D/.test(sowKey) ? sowKey : "";
}
