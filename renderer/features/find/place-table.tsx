import type { ReactNode } from "react";
import { formatCount } from "../../../shared/base/format.ts";
import { FIND_SOURCES, type FindPlace } from "../../../shared/contract/find.ts";
import { SmallTable, type Column } from "../../ui/small-table.tsx";

const MAX_LISTED_PLACES = 1000;

interface PlaceTableProps<Row> {
  readonly label: string;
  /** Those that need a look come first, since the list may be cut. */
  readonly places: readonly Row[];
  readonly first: Column<Row>;
  readonly rest: readonly Column<Row>[];
}

/** The places of a plan, or of its outcome. */
export function PlaceTable<Row extends FindPlace>({ label, places, first, rest }: PlaceTableProps<Row>): ReactNode {
  const columns: Column<Row>[] = [
    first,
    { heading: "Where", cell: ({ server }) => server },
    { heading: "Source", cell: ({ source }) => source && FIND_SOURCES[source] },
    { heading: "Topic", className: "mono", cell: ({ topic }) => topic },
    { heading: "Type", className: "muted", cell: ({ messageType }) => messageType },
    ...rest,
  ];
  return (
    <div className="fill scroll" role="region" aria-label={label} tabIndex={0}>
      <SmallTable
        className="find-places"
        columns={columns}
        rows={places}
        rowKey={({ id }) => id}
        maxRows={MAX_LISTED_PLACES}
        emptyText="There is nothing to search. Tick a server, or open a trace or a log."
      />
      {places.length > MAX_LISTED_PLACES && (
        <p className="padded tone-warn">
          Only {formatCount(MAX_LISTED_PLACES)} of {formatCount(places.length)} places are listed. Name topics to narrow
          the search.
        </p>
      )}
    </div>
  );
}
