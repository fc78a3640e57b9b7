import { useState, type ReactNode } from "react";
import type { StoreChange, StoreView } from "../../../shared/contract/stores.ts";
import type { ActiveEntry } from "../../../shared/amps/store-report.ts";
import type { Outcome } from "../../../shared/contract/writes.ts";
import { READ_ONLY_HINT } from "../../writes/confirm-write.tsx";
import { OutcomeBanner } from "../../writes/outcome.tsx";
import { useConnections } from "../../platform/connections.ts";
import { engine } from "../../platform/ipc.ts";
import { askIfReasonRequired, confirmWithReason, type Agreement } from "../../writes/reason.tsx";
import { attempt } from "../../ui/toast.tsx";
import { NEEDS_CONNECTION, storeName } from "./actions.ts";

export interface StoreChanges {
  /** For each button that changes the store. */
  readonly availability: { readonly disabled: boolean; readonly title?: string };
  /** What came of the last change. */
  readonly banner: ReactNode;
  discard(subId: string, entry: ActiveEntry): Promise<void>;
  prune(): Promise<void>;
  purge(subId?: string): Promise<void>;
}

export function useStoreChanges(path: string, connectionId: string, view: StoreView | undefined): StoreChanges {
  const connection = useConnections((all) => all[connectionId]);
  const [last, setLast] = useState<{ outcome: Outcome; done?: string }>();
  const locked = view?.isLocked ? `Process ${view.report?.ownerPid} has this store open. Stop it first.` : undefined;
  const readOnly = connection?.readOnly ? READ_ONLY_HINT : undefined;
  const whyNot = connection ? (readOnly ?? locked) : NEEDS_CONNECTION;

  const change = async (wanted: StoreChange, done: string, agreed: Agreement | undefined): Promise<void> => {
    if (!agreed) return;
    const outcome = await attempt(() =>
      engine.call("stores.change", { path, connectionId, change: wanted, ...agreed }),
    );
    setLast(outcome && { outcome, done: outcome.status === "confirmed" ? done : undefined });
  };
  const ask = (title: string, confirmLabel: string, consequence: ReactNode): Promise<Agreement | undefined> =>
    confirmWithReason({
      title,
      server: connection?.profile,
      confirmLabel,
      destructive: true,
      widthPx: 520,
      atRisk: storeName(path),
      body: (
        <>
          <p className="muted store-wrap">In {path}</p>
          <p className="store-wrap">{consequence}</p>
        </>
      ),
    });

  return {
    availability: { disabled: whyNot !== undefined, title: whyNot },
    banner: last && <OutcomeBanner {...last} onDismiss={() => setLast(undefined)} />,
    async discard(subId, { index, bookmark }) {
      const consequence = (
        <>
          <code>{bookmark}</code> will count as handled, and {subId} will never be given it again. It stays in the
          server's log.
        </>
      );
      const agreed = await ask("Discard this message?", "Discard 1 message", consequence);
      await change({ kind: "discard", subId, index, bookmark }, `Discarded ${bookmark}.`, agreed);
    },
    async prune() {
      const question = {
        title: "Prune this store?",
        server: connection?.profile,
        body: `In ${path}`,
        confirmLabel: "Prune",
      };
      await change(
        { kind: "prune" },
        "Pruned: the file holds only what a restart needs.",
        await askIfReasonRequired(question),
      );
    },
    async purge(subId) {
      const what = subId ?? "all subscriptions";
      const consequence = `The store forgets the resume point and the active messages of ${what}. A subscriber that resumes from it starts at the beginning of the log.`;
      const agreed = await ask(`Purge ${what}?`, `Purge ${what}`, consequence);
      await change({ kind: "purge", subId }, `Purged ${what}.`, agreed);
    },
  };
}
