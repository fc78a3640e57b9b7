import type { ReactNode } from "react";
import { formatBytes } from "../../../shared/base/bytes.ts";
import { BODY_PAGE_BYTES } from "../../../shared/contract/inspector.ts";
import { STATE_WORDS } from "../../../shared/contract/repair-words.ts";
import type { RecordView } from "../../../shared/contract/repair.ts";
import { toEditable } from "../../../shared/message-types/body-notation.ts";
import { useWatch } from "../../platform/use-watch.ts";
import { DiffTable } from "../../rows/inspector/diff-view.tsx";
import { VisibleText } from "../../rows/inspector/value.tsx";
import { Banner, EmptyState } from "../../ui/feedback.tsx";
import { Pane } from "../../ui/panes.tsx";
import type { ListedState } from "./standing.tsx";

interface RecordPaneProps {
  readonly repairId: string;
  readonly state: ListedState;
  readonly rowKey: string | undefined;
}

/** The selected record, whole, before and after. */
export function RecordPane({ repairId, state, rowKey: key }: RecordPaneProps): ReactNode {
  const { summary, name } = state;
  const runs = name === "ready" ? JSON.stringify(summary.counts) : name;
  const { result: record, failure } = useWatch(
    "repair.record",
    key === undefined ? undefined : { repairId, key },
    runs,
  );
  // During a run only the row is kept current.
  const header = record && name === "ready" && <span className="muted">{STATE_WORDS[record.state]}</span>;
  return (
    <Pane title="Before and after" header={header}>
      {failure && <Banner tone="warn">{failure.message}</Banner>}
      {key === undefined && <EmptyState title="Select a record">It shows here whole, before and after.</EmptyState>}
      {record && (
        <div className="grow scroll repair-record" role="group" aria-label="The record" tabIndex={0}>
          {record.note && <p className="inspector-note">{record.note}</p>}
          {bodiesOf(record).map(([heading, bytes]) => (
            <Body key={heading} {...{ heading, bytes }} messageType={summary.messageType} />
          ))}
          {record.diff && (
            <div>
              <DiffTable diff={record.diff} />
            </div>
          )}
        </div>
      )}
    </Pane>
  );
}

function bodiesOf({ state, before, after, changes }: RecordView): [heading: string, bytes?: Uint8Array][] {
  const [leaves, replaces, goes, result] =
    state === "skipped"
      ? ["Was to leave", "Was to replace in", "Was to go to", "Was to be"]
      : ["Leaves", "Replaces in", "Goes to", "After"];
  if (changes.length < 2) {
    return [
      ["Before", before],
      [result, after],
    ];
  }
  // A move leaves one topic and enters another, where it may replace a record.
  return changes.toReversed().flatMap(({ topic, before: was, after: will }, index) => {
    const bodies: [string, Uint8Array | undefined][] = [
      [`${index === 0 ? leaves : replaces} ${topic}`, was],
      [`${goes} ${topic}`, will],
    ];
    return bodies.filter(([, bytes]) => bytes);
  });
}

function Body(props: {
  readonly heading: string;
  readonly bytes?: Uint8Array;
  readonly messageType: string;
}): ReactNode {
  const { heading, bytes, messageType } = props;
  return (
    <div className="repair-body">
      <h3>{heading}</h3>
      {bytes ? (
        <pre className="mono">
          <VisibleText text={toEditable(bytes.subarray(0, BODY_PAGE_BYTES), messageType).text} />
        </pre>
      ) : (
        <p className="muted">No record.</p>
      )}
      {bytes && bytes.length > BODY_PAGE_BYTES && (
        <p className="tone-warn">
          The first {formatBytes(BODY_PAGE_BYTES)} of {formatBytes(bytes.length)}. The saved file has all of it.
        </p>
      )}
    </div>
  );
}
