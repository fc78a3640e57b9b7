import { useState, type ReactNode } from "react";
import type { EditableBody } from "../../../shared/message-types/body-notation.ts";
import type { Choice } from "../../../shared/contract/queues.ts";
import { formatCount, plural } from "../../../shared/base/format.ts";
import type { ItemOutcome } from "../../../shared/contract/writes.ts";
import { OutcomeLabel } from "../../writes/outcome.tsx";
import { BodyEditor, useCheckedBody } from "../../writes/body-editor.tsx";
import { Button } from "../../ui/button.tsx";
import { Dialog } from "../../ui/dialog.tsx";
import { Banner } from "../../ui/feedback.tsx";
import { Checkbox, Select, TextField } from "../../ui/fields.tsx";
import { LinkButton } from "../../ui/link-button.tsx";
import { FormDialog } from "../../ui/form-dialog.tsx";
import { SmallTable, type Column } from "../../ui/small-table.tsx";
import type { Warning } from "./warnings.ts";

const MAX_OUTCOMES_SHOWN = 500;

export function Warnings({ warnings }: { readonly warnings: readonly Warning[] }): ReactNode {
  return warnings.map(({ text, grave }) =>
    grave ? (
      <Banner key={text} tone="warn">
        {text}
      </Banner>
    ) : (
      <p key={text}>{text}</p>
    ),
  );
}

export function ChosenList({
  choice: { samples, count, filter, localFilter },
}: {
  readonly choice: Choice;
}): ReactNode {
  return (
    <ul className="queue-chosen" aria-label="Chosen messages">
      {localFilter && (
        <li>
          Only those that the local filter <code>{localFilter}</code> shows{filter ? ", of:" : ":"}
        </li>
      )}
      {filter && (
        <li>
          All that were listed for <code>{filter}</code>:
        </li>
      )}
      {samples.map(({ bookmark, excerpt }, index) => (
        <li key={index} className="row mono">
          {bookmark && <span className="muted">{bookmark}</span>}
          <span className="grow truncate">{excerpt}</span>
        </li>
      ))}
      {count > samples.length && <li className="muted">and {formatCount(count - samples.length)} more</li>}
    </ul>
  );
}

interface FormProps<Answer> {
  readonly close: (answer?: Answer) => void;
}

export interface AgreedMove {
  readonly topic: string;
  /** Only when there is one message. */
  readonly body?: EditableBody;
  readonly thenStop: boolean;
}

interface MoveDialogProps extends FormProps<AgreedMove> {
  readonly choice: Choice;
  readonly messageType: string;
  readonly initial: AgreedMove;
  readonly queue: string;
  readonly deadLetterTopic: string | undefined;
}

const NO_BODY: EditableBody = { notation: "hex", text: "" };

export function MoveDialog({
  choice,
  messageType,
  initial,
  queue,
  deadLetterTopic,
  close,
}: MoveDialogProps): ReactNode {
  const [plan, setPlan] = useState(initial);
  const checked = useCheckedBody(plan.body ?? NO_BODY, messageType);
  const topic = plan.topic.trim();
  const offer = (name: string): ReactNode => (
    <LinkButton onClick={() => setPlan({ ...plan, topic: name })}>{name}</LinkButton>
  );
  const topicHint = (
    <>
      Use {offer(queue)} to queue it again at the back
      {deadLetterTopic && <>, or {offer(deadLetterTopic)} to set it aside</>}.
    </>
  );
  return (
    <FormDialog
      title={`Move or repair ${plural(choice.count, "message")}`}
      widthPx={680}
      onCancel={close}
      onSubmit={() => close({ ...plan, topic })}
      submitLabel="Continue…"
      isValid={topic !== "" && checked.bytes !== undefined}
    >
      <TextField
        autoFocus
        mono
        label="Publish the copy to"
        hint={topicHint}
        value={plan.topic}
        onChange={(typed) => setPlan({ ...plan, topic: typed })}
      />
      {plan.body ? (
        <BodyEditor
          body={plan.body}
          checked={checked}
          messageType={messageType}
          onChange={(body) => setPlan({ ...plan, body })}
        />
      ) : (
        <ChosenList choice={choice} />
      )}
      {choice.source === "take" && (
        <Checkbox
          label="Stop taking, so that no further message is delivered"
          checked={plan.thenStop}
          onChange={(thenStop) => setPlan({ ...plan, thenStop })}
        />
      )}
    </FormDialog>
  );
}

/** The answer is read from `onChange`, since this sits inside a confirmation. */
export function IdFilterPicker({
  idFilters,
  onChange,
}: {
  readonly idFilters: NonNullable<Choice["idFilters"]>;
  readonly onChange: (identifier: string) => void;
}): ReactNode {
  const [identifier, setIdentifier] = useState(idFilters[0].identifier);
  const pick = (picked: string): void => {
    setIdentifier(picked);
    onChange(picked);
  };
  const filter = <code>{idFilters.find((each) => each.identifier === identifier)?.filter}</code>;
  return (
    <Select
      label="Unique id field"
      hint={filter}
      value={identifier}
      options={idFilters.map((each) => each.identifier)}
      onChange={pick}
    />
  );
}

const OUTCOME_COLUMNS: readonly Column<ItemOutcome>[] = [
  { heading: "Bookmark", className: "mono", cell: ({ bookmark }) => bookmark },
  { heading: "Outcome", cell: ({ status }) => <OutcomeLabel status={status} /> },
  { heading: "Detail", cell: ({ detail }) => detail },
];

export function OutcomesDialog({
  items,
  close,
}: FormProps<void> & { readonly items: readonly ItemOutcome[] }): ReactNode {
  const doubtfulFirst = items.toSorted((a, b) => Number(a.status === "confirmed") - Number(b.status === "confirmed"));
  return (
    <Dialog
      title="Outcome of each message"
      widthPx={760}
      onClose={() => close()}
      footer={
        <Button autoFocus onClick={() => close()}>
          Close
        </Button>
      }
    >
      <SmallTable columns={OUTCOME_COLUMNS} rows={doubtfulFirst} maxRows={MAX_OUTCOMES_SHOWN} />
      {items.length > MAX_OUTCOMES_SHOWN && (
        <p className="muted">The action log has all {formatCount(items.length)}.</p>
      )}
    </Dialog>
  );
}
