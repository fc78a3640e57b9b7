import { useState, type ReactNode } from "react";
import { z } from "zod";
import type { TopicKind } from "../../shared/amps/statistics.ts";
import { TopicField } from "../ui/topic-field.tsx";
import { showDialog } from "../ui/dialog.tsx";
import { TextField } from "../ui/fields.tsx";
import { FormDialog } from "../ui/form-dialog.tsx";
import { useConnections } from "../platform/connections.ts";

/** What the tabs that write have in common. An empty message type is the connection's own. */
export const topicParams = z.object({ topic: z.string().default(""), messageType: z.string().default("") });
export type TopicParams = z.output<typeof topicParams>;

interface TopicQuestion {
  readonly title: string;
  readonly label: string;
  readonly connectionId: string;
  /** The kind of topic to suggest. */
  readonly kind: TopicKind;
  /** What the field starts with. */
  readonly topic?: string;
  readonly messageType: string;
}

export function askForTopic(question: TopicQuestion): Promise<TopicParams | undefined> {
  return showDialog<TopicParams>((close) => <TopicDialog {...question} close={close} />);
}

function TopicDialog(props: TopicQuestion & { readonly close: (answer?: TopicParams) => void }): ReactNode {
  const server = useConnections((all) => all[props.connectionId]?.profile);
  const [topic, setTopic] = useState(props.topic ?? "");
  const [messageType, setMessageType] = useState(props.messageType);
  return (
    <FormDialog
      title={props.title}
      server={server}
      submitLabel="Open"
      isValid={topic.trim() !== ""}
      onSubmit={() => props.close({ topic: topic.trim(), messageType: messageType.trim() })}
      onCancel={props.close}
    >
      <TopicField
        autoFocus
        connectionId={props.connectionId}
        kinds={[props.kind]}
        label={props.label}
        hint="One name, never a pattern."
        value={topic}
        onChange={setTopic}
      />
      <TextField mono label="Message type" value={messageType} onChange={setMessageType} />
    </FormDialog>
  );
}
