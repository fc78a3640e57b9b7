import { useMemo, type ReactNode } from "react";
import { equalBytes, formatBytes } from "../../../shared/base/bytes.ts";
import type { Explanation } from "../../../shared/contract/explain.ts";
import { previewDiff, summariseDiff } from "../../../shared/message-types/diff-preview.ts";
import { decodeBody } from "../../../shared/message-types/index.ts";
import { formatTime, parseAmpsTime } from "../../../shared/base/time.ts";
import { FieldTree } from "../../rows/inspector/field-tree.tsx";
import { HexView } from "../../rows/inspector/hex-view.tsx";
import { useTimeZone } from "../../platform/settings.ts";
import { Banner, EmptyState } from "../../ui/feedback.tsx";

const MAX_FIELDS_PER_CHANGE = 12;

interface RecordProps {
  readonly explanation: Explanation;
  readonly messageType: string;
}

export function RecordNow({ explanation: { record, history }, messageType }: RecordProps): ReactNode {
  const tree = useMemo(() => record && decodeBody(messageType, record.body).tree, [record, messageType]);
  if (record) return tree ? <FieldTree tree={tree} label="Fields of the record" /> : <HexView bytes={record.body} />;
  return (
    <EmptyState title="The SOW does not hold it">
      {history.length > 0
        ? "It was published, so it has since been deleted or has expired"
        : "It was deleted, has expired or was never published"}
      , unless your own entitlements hide it.
    </EmptyState>
  );
}

export function RecentChanges({ explanation: { history, historyNote }, messageType }: RecordProps): ReactNode {
  const zone = useTimeZone();
  const changes = useMemo(() => {
    const trees = history.map(({ body }) => decodeBody(messageType, body).tree);
    return history.map(({ body }, index): string => {
      const [before, after] = [trees[index - 1], trees[index]];
      if (index === 0) return `The first version in this span, ${formatBytes(body.length)}`;
      if (equalBytes(history[index - 1].body, body)) return "Published again, unchanged";
      return (
        (before && after && summariseDiff(previewDiff(before, after, MAX_FIELDS_PER_CHANGE))) || "The bytes changed"
      );
    });
  }, [history, messageType]);
  return (
    <>
      {historyNote && <Banner tone="info">{historyNote}</Banner>}
      {history.length === 0 && !historyNote && (
        <EmptyState title="Not published in this span">Try a longer one.</EmptyState>
      )}
      {history.length > 0 && (
        <div className="scroll" tabIndex={0}>
          <ol className="explain-changes">
            {history
              .map(({ timestamp, bookmark }, index) => {
                const micros = parseAmpsTime(timestamp ?? "");
                return (
                  <li key={index}>
                    <div className="muted" title={bookmark}>
                      {micros === undefined ? bookmark : formatTime(micros, zone, { precision: "millis" })}
                    </div>
                    {changes[index]}
                  </li>
                );
              })
              .reverse()}
          </ol>
        </div>
      )}
    </>
  );
}
