import { formatCount, plural } from "../../../shared/base/format.ts";
import type { ConnectionInfo } from "../../../shared/contract/connections.ts";
import { countLeft } from "../../../shared/contract/repair-words.ts";
import type { RepairSummary } from "../../../shared/contract/repair.ts";
import { Banner } from "../../ui/feedback.tsx";
import { confirmWrite } from "../../writes/confirm-write.tsx";
import type { Agreement } from "../../writes/reason.tsx";
import { WarningList } from "./warning-list.tsx";

export interface RunChoice {
  readonly perSecond?: number;
  readonly limit?: number;
  readonly resendUnknown?: boolean;
}

/** `reason` is that of the run before. */
export function askToRun(
  connection: ConnectionInfo,
  { title, server, topic, warnings, counts }: RepairSummary,
  { perSecond, limit, resendUnknown }: RunChoice,
  { reason, caution }: { readonly reason?: string; readonly caution?: string },
): Promise<Agreement | undefined> {
  const left = countLeft(counts);
  const records = plural(Math.min(left, limit ?? left), "record");
  const body = (
    <>
      <p>
        {limit === undefined ? records : `The first ${records} of ${formatCount(left)}`},{" "}
        {perSecond ? `at ${perSecond} a second` : "as fast as the server takes them"}. What is changed or removed has
        been saved whole.
        {counts.unknown > 0 && !resendUnknown && " What is unknown is looked at before it is sent again."}
      </p>
      {caution && <Banner tone="warn">{caution}</Banner>}
      {resendUnknown && (
        <Banner tone="warn">
          A copy is sent again even if nothing tells whether it arrived. That can make up to{" "}
          {plural(counts.unknown, "duplicate")}.
        </Banner>
      )}
      <WarningList warnings={warnings} />
    </>
  );
  const confirmLabel = `Repair ${records}`;
  return confirmWrite(connection, {
    body,
    confirmLabel,
    reason,
    title: `${title}?`,
    address: server,
    removesFrom: topic,
    destructive: Boolean(resendUnknown),
  });
}
