import type { ReactNode } from "react";
import { formatBytes } from "../../../shared/base/bytes.ts";
import type { PublishStoreView } from "../../../shared/contract/stores.ts";
import { formatCount, plural } from "../../../shared/base/format.ts";
import { ToneIcon } from "../../ui/feedback.tsx";
import { SmallTable, type Column } from "../../ui/small-table.tsx";
import { Age } from "./age.tsx";
import { Facts } from "./facts.tsx";

interface Stored {
  readonly excerpt: string;
  /** A delete has this in place of a body. */
  readonly selector?: string;
}

function bodyText({ selector, excerpt }: Stored): string {
  return selector ?? excerpt;
}

export const BODY_COLUMN: Column<Stored> = {
  heading: "Body",
  className: "mono truncate store-body",
  cell: bodyText,
  tooltip: bodyText,
};

/** What a publish store holds, be it the Outbox or another program's. */
export function Publishes({ report }: { readonly report: PublishStoreView }): ReactNode {
  const { unpersistedCount, lastPersisted, clientName, pending } = report;
  const { usedBlocks, totalBlocks, blockBytes } = report.blocks;
  const unlisted = unpersistedCount - pending.length;
  const blockUse = (
    <span className="row" title={`${formatBytes(usedBlocks * blockBytes)} of ${formatBytes(totalBlocks * blockBytes)}`}>
      <progress className="store-blocks" aria-label="Blocks in use" value={usedBlocks} max={totalBlocks} />
      {formatCount(usedBlocks)} of {formatCount(totalBlocks)}
    </span>
  );
  return (
    <>
      <Facts
        facts={{
          Unpersisted: formatCount(unpersistedCount),
          "Last acknowledged": lastPersisted,
          "Blocks in use": blockUse,
          "Client name": clientName ? <code>{clientName}</code> : "none yet",
        }}
      />
      {unpersistedCount === 0 ? (
        <p className="row">
          <ToneIcon tone="ok" /> Nothing is waiting to be persisted.
        </p>
      ) : (
        <SmallTable
          label="Unpersisted publishes"
          className="store-messages"
          rows={pending}
          rowKey={({ sequence }) => sequence}
          columns={[
            { heading: "Sequence", kind: "number", cell: ({ sequence }) => sequence },
            { heading: "Stored", cell: ({ storedAtMs }) => <Age sinceMs={storedAtMs} /> },
            { heading: "Command", cell: ({ command }) => command },
            { heading: "Topic", cell: ({ topic }) => topic },
            BODY_COLUMN,
          ]}
        />
      )}
      {unlisted > 0 && (
        <p className="muted">
          {plural(unlisted, "newer message is", "newer messages are")} not listed. <code>ammeter store show</code>{" "}
          prints them all, whole.
        </p>
      )}
    </>
  );
}
