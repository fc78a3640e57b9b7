import type { ReactNode } from "react";
import { publisherLabel } from "../../../shared/amps/versions.ts";
import { formatCount } from "../../../shared/base/format.ts";
import { formatTime } from "../../../shared/base/time.ts";
import type { VersionBlame } from "../../../shared/contract/history.ts";
import { useTimeZone } from "../../platform/settings.ts";
import { useWatch } from "../../platform/use-watch.ts";
import { Inspector } from "../../rows/inspector/inspector.tsx";
import { VisibleText } from "../../rows/inspector/value.tsx";
import { Banner, EmptyState } from "../../ui/feedback.tsx";
import { LinkButton } from "../../ui/link-button.tsx";
import { Pane, Split } from "../../ui/panes.tsx";
import { SmallTable } from "../../ui/small-table.tsx";

const MAX_UNBROKEN_CHARS = 24;
const MAX_BLAMED_FIELDS = 2000;
const INSPECTOR_PERCENT = 30;

interface VersionPaneProps {
  readonly tableId: string;
  readonly rowKey: string | undefined;
  readonly onReveal: (rowKey: string) => void;
}

/** The selected version: who last set each of its fields, and its body. */
export function VersionPane({ tableId, rowKey, onReveal }: VersionPaneProps): ReactNode {
  const { result, failure } = useWatch("history.blame", rowKey === undefined ? undefined : { tableId, key: rowKey });
  const header = result && <span className="grow muted">as of version {formatCount(result.version)}</span>;
  return (
    <Split id="history-version" orientation="horizontal" secondPercent={INSPECTOR_PERCENT}>
      <Pane title="Blame" header={header}>
        {failure && <Banner tone="warn">{failure.message}</Banner>}
        {rowKey === undefined && <EmptyState title="Select a version to see who last set each of its fields." />}
        {result && <BlameTable fields={result.fields} onReveal={onReveal} />}
      </Pane>
      <Inspector tableId={tableId} rowKey={rowKey} />
    </Split>
  );
}

function BlameTable({
  fields,
  onReveal,
}: Pick<VersionBlame, "fields"> & Pick<VersionPaneProps, "onReveal">): ReactNode {
  const zone = useTimeZone();
  return (
    <div className="fill scroll">
      <SmallTable
        className="history-blame"
        rows={fields.toSorted((a, b) => b.version - a.version)}
        maxRows={MAX_BLAMED_FIELDS}
        rowKey={({ name }) => name}
        emptyText="This version has no fields."
        columns={[
          { heading: "Field", kind: "name", className: "mono", cell: ({ name }) => <VisibleText text={name} /> },
          {
            heading: "Value",
            className: "mono",
            cell: ({ value }) =>
              value === undefined ? <span className="muted">removed</span> : <Value text={value} />,
          },
          { heading: "Was", className: "mono muted", cell: ({ before = "" }) => <Value text={before} /> },
          {
            heading: "Set in",
            cell: ({ version, mayBeOlder, rowKey }) => (
              <LinkButton onClick={() => onReveal(rowKey)}>
                version {formatCount(version)}
                {mayBeOlder && " or earlier"}
              </LinkButton>
            ),
          },
          {
            heading: "Publisher",
            cell: ({ publisher }) => <VisibleText text={publisherLabel(publisher)} />,
            tooltip: ({ bookmark }) => `Bookmark ${bookmark}`,
          },
          {
            heading: "Time",
            cell: ({ time }) => time !== undefined && formatTime(time, zone, { precision: "millis" }),
          },
        ]}
      />
      {fields.length > MAX_BLAMED_FIELDS && (
        <p className="padded tone-warn">
          Only the {formatCount(MAX_BLAMED_FIELDS)} fields that were set last are listed.
        </p>
      )}
    </div>
  );
}

/** A price or an id that is broken over two lines is misread. */
function Value({ text }: { readonly text: string }): ReactNode {
  return (
    <span className={text.length <= MAX_UNBROKEN_CHARS ? "history-unbroken" : undefined}>
      <VisibleText text={text} />
    </span>
  );
}
