import type { ReactNode } from "react";
import { formatBytes } from "../../../shared/base/bytes.ts";
import type { PublishStoreView } from "../../../shared/contract/stores.ts";
import { formatCount, plural } from "../../../shared/base/format.ts";
import { ToneIcon } from "../../ui/feedback.tsx";
import { Age } from "./age.tsx";
import { Facts } from "./facts.tsx";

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
        <table className="plain-table store-messages" aria-label="Unpersisted publishes">
          <thead>
            <tr>
              <th className="number">Sequence</th>
              <th>Stored</th>
              <th>Command</th>
              <th>Topic</th>
              <th>Body</th>
            </tr>
          </thead>
          <tbody>
            {pending.map(({ sequence, storedAtMs, command, topic, selector, excerpt }) => (
              <tr key={sequence}>
                <td className="number">{sequence}</td>
                <td>
                  <Age sinceMs={storedAtMs} />
                </td>
                <td>{command}</td>
                <td>{topic}</td>
                <BodyCell text={selector ?? excerpt} />
              </tr>
            ))}
          </tbody>
        </table>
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

export function BodyCell({ text }: { readonly text: string }): ReactNode {
  return (
    <td className="mono truncate store-body" title={text}>
      {text}
    </td>
  );
}
