import { ChevronLeft, ChevronRight } from "lucide-react";
import type { ReactNode } from "react";
import type { ViewStatus } from "../../../shared/contract/views.ts";
import { formatCount } from "../../../shared/base/format.ts";
import { Button, IconButton } from "../../ui/button.tsx";
import { Badge } from "../../ui/feedback.tsx";
import { Toolbar } from "../../ui/panes.tsx";
import { describeOptions } from "./server-options.tsx";
import type { ViewControl } from "./use-view.ts";

/** Shows that the rows are a page or a digest of the topic, for as long as they are. */
export function OptionsBar({ view, status }: { view: ViewControl; status: ViewStatus }): ReactNode {
  const phrases = describeOptions(view.query);
  if (status.tail || (phrases.length === 0 && view.query.topN === 0)) return null;
  return (
    <Toolbar>
      {view.query.topN > 0 && <Pager view={view} status={status} />}
      {phrases.map((phrase) => (
        <Badge key={phrase} tone="info">
          {phrase}
        </Badge>
      ))}
    </Toolbar>
  );
}

function Pager({ view, status: { rowCount, matches, phase } }: { view: ViewControl; status: ViewStatus }): ReactNode {
  const { topN, skipN, orderBy } = view.query;
  // A live page falls back on the order of SOW keys; a plain query has no order to skip in.
  const canSkip = phase.name === "live" || orderBy.trim() !== "";
  const range = rowCount === 0 ? "No rows" : `Rows ${formatCount(skipN + 1)}–${formatCount(skipN + rowCount)}`;
  return (
    <>
      <IconButton
        icon={ChevronLeft}
        label="Previous page"
        disabled={skipN === 0}
        onClick={() => view.change({ skipN: Math.max(0, skipN - topN) })}
      />
      <span>{matches === undefined ? range : `${range} of ${formatCount(matches)} at the last count`}</span>
      <IconButton
        icon={ChevronRight}
        label="Next page"
        disabled={!canSkip || rowCount < topN}
        onClick={() => view.change({ skipN: skipN + topN })}
      />
      {!canSkip && phase.name === "snapshot" && (
        <span className="muted">Later pages of a snapshot need an order, under Limit.</span>
      )}
      <Button variant="quiet" onClick={() => view.change({ topN: 0, skipN: 0 })}>
        End paging
      </Button>
    </>
  );
}
