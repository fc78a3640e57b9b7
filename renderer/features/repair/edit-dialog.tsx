import { useState, type ReactNode } from "react";
import { plural } from "../../../shared/base/format.ts";
import { engine } from "../../platform/ipc.ts";
import { TextArea, TextField } from "../../ui/fields.tsx";
import { FormDialog } from "../../ui/form-dialog.tsx";
import { TopicField, useTypeOfTopic } from "../../ui/topic-field.tsx";
import { FilterField, SHOW_PLAN, type DraftDialogProps } from "./form-parts.tsx";

const EVERY_RECORD = "1 = 1";

function linesOf(text: string): string[] {
  return text.split("\n").flatMap((line) => line.trim() || []);
}

/** The form of a set, and that of a redrive, which can make the same edits on the way. */
export function EditDialog({ connection, draft, close }: DraftDialogProps<"set" | "redrive">): ReactNode {
  const { selection } = draft;
  const redrive = draft.kind === "redrive" ? draft : undefined;
  const isByFilter = "filter" in selection;
  const typeOf = useTypeOfTopic(connection.id);
  const [form, setForm] = useState({
    topic: draft.topic,
    filter: isByFilter ? selection.filter.trim() || EVERY_RECORD : "",
    to: redrive?.to ?? "",
    unwrap: redrive?.unwrap ?? "",
    set: draft.set?.join("\n") ?? "",
    unset: draft.unset?.join("\n") ?? "",
    keyFields: draft.keyFields ?? "",
  });
  const bind = (name: keyof typeof form): { value: string; onChange: (text: string) => void } => ({
    value: form[name],
    onChange: (text) => setForm((old) => ({ ...old, [name]: text })),
  });

  const [topic, to, set, unset] = [form.topic.trim(), form.to.trim(), linesOf(form.set), linesOf(form.unset)];
  const hasSource = topic !== "" && (!isByFilter || form.filter.trim() !== "");
  const submit = async (signal: AbortSignal): Promise<void> => {
    const common = {
      topic,
      set,
      unset,
      messageType: topic === draft.topic ? draft.messageType : typeOf(topic, draft.messageType),
      selection: isByFilter ? { filter: form.filter } : selection,
      keyFields: form.keyFields.trim() || undefined,
    };
    const unwrap = form.unwrap.trim() || undefined;
    await engine.call("repair.checkEdits", { messageType: common.messageType, set, unset, unwrap }, { signal });
    close(redrive ? { kind: "redrive", ...common, to, unwrap } : { kind: "set", ...common });
  };
  const rows =
    "keys" in selection && selection.keys ? plural(selection.keys.length, "selected row") : "All the rows shown";
  return (
    <FormDialog
      title={redrive ? "Redrive messages" : "Set or remove a field"}
      server={connection.profile}
      widthPx={640}
      submitLabel={SHOW_PLAN}
      isValid={hasSource && (redrive ? to !== "" : set.length + unset.length > 0)}
      onSubmit={submit}
      onCancel={close}
    >
      {isByFilter ? (
        <>
          <TopicField
            connectionId={connection.id}
            kinds={redrive ? ["queue", "sow"] : ["sow"]}
            label={redrive ? "From" : "Topic"}
            autoFocus={!draft.topic}
            {...bind("topic")}
          />
          <FilterField topic={topic} placeholder={`For all of them, write ${EVERY_RECORD}`} {...bind("filter")} />
        </>
      ) : (
        <p>
          {rows} of <strong>{topic}</strong>, fetched again in full.
        </p>
      )}
      {redrive && (
        <div className="field-row">
          <TopicField
            connectionId={connection.id}
            kinds={["queue", "sow", "plain"]}
            label="To"
            hint="An original goes only after its copy is persisted."
            autoFocus={Boolean(draft.topic)}
            {...bind("to")}
          />
          <TextField
            mono
            label="Unwrap"
            placeholder="Optional"
            hint="The envelope's field with the message, as /message."
            {...bind("unwrap")}
          />
        </div>
      )}
      <div className="field-row">
        <TextArea
          mono
          rows={3}
          label="Set"
          hint="One on each line, as /status = 'held' or /38 = 100."
          autoFocus={!redrive && Boolean(draft.topic)}
          {...bind("set")}
        />
        <TextArea mono rows={3} label="Remove" hint="One field on each line, as /error." {...bind("unset")} />
      </div>
      {connection.adminUrl === "" && (
        <TextField
          mono
          label={redrive ? "Key fields of the target, if it is a SOW" : "Key fields"}
          hint="Such as /id, /desk. Without an admin interface, the server does not tell them."
          {...bind("keyFields")}
        />
      )}
      <p className="muted">Every other byte stays as it is. Nothing is sent until you run the plan.</p>
    </FormDialog>
  );
}
