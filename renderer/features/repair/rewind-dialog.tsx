import { useState, type ReactNode } from "react";
import { messageOf } from "../../../shared/base/errors.ts";
import { formatTime, type Micros, type TimeZone } from "../../../shared/base/time.ts";
import { parseTime } from "../../../shared/base/typed-time.ts";
import { useTimeZone } from "../../platform/settings.ts";
import { Checkbox, TextField } from "../../ui/fields.tsx";
import { FormDialog } from "../../ui/form-dialog.tsx";
import { TopicField, useTypeOfTopic } from "../../ui/topic-field.tsx";
import { FilterField, SHOW_PLAN, type DraftDialogProps } from "./form-parts.tsx";

/** In a draft, the time that has not been given yet. */
export const NO_TIME: Micros = 0;

function readTime(typed: string, zone: TimeZone): { micros?: Micros; hint: string } {
  if (!typed.trim()) return { hint: "Such as -20m, 03:30 or 2026-03-05 03:30." };
  try {
    const micros = parseTime(typed, zone);
    return { micros, hint: formatTime(micros, zone, { precision: "seconds" }) };
  } catch (error) {
    return { hint: messageOf(error) };
  }
}

export function RewindDialog({ connection, draft, close }: DraftDialogProps<"rewind">): ReactNode {
  const zone = useTimeZone();
  const typeOf = useTypeOfTopic(connection.id);
  const [typedTopic, setTopic] = useState(draft.topic);
  const [time, setTime] = useState(draft.toMicros === NO_TIME ? "" : formatTime(draft.toMicros, zone));
  const [filter, setFilter] = useState(draft.filter ?? "");
  const [publisher, setPublisher] = useState(draft.publisher ?? "");
  const [removeNew, setRemoveNew] = useState(draft.removeNew ?? false);
  const topic = typedTopic.trim();
  const { micros, hint } = readTime(time, zone);
  const messageType = topic === draft.topic ? draft.messageType : typeOf(topic, draft.messageType);
  return (
    <FormDialog
      title="Rewind to an earlier time"
      server={connection.profile}
      widthPx={640}
      submitLabel={SHOW_PLAN}
      isValid={topic !== "" && micros !== undefined}
      onSubmit={() => close({ kind: "rewind", topic, messageType, toMicros: micros!, filter, publisher, removeNew })}
      onCancel={close}
    >
      <TopicField
        connectionId={connection.id}
        kinds={["sow"]}
        label="Topic"
        autoFocus={!draft.topic}
        value={typedTopic}
        onChange={setTopic}
      />
      <FilterField
        topic={topic}
        placeholder="Optional. It is tested on the records as they are now."
        value={filter}
        onChange={setFilter}
      />
      <div className="field-row">
        <TextField mono label="Back to" hint={hint} autoFocus={Boolean(draft.topic)} value={time} onChange={setTime} />
        <TextField
          mono
          label="Only the changes of"
          placeholder="Every publisher"
          hint="A user, a client's name or a publisher id."
          value={publisher}
          onChange={setPublisher}
        />
      </div>
      <Checkbox
        label="Remove the records that were first seen after that time"
        checked={removeNew}
        onChange={setRemoveNew}
      />
      <p className="muted">Earlier versions are published again. Nothing is sent until you run the plan.</p>
    </FormDialog>
  );
}
