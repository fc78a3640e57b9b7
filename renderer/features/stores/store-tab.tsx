import { FileQuestion, FolderOpen } from "lucide-react";
import type { ReactNode } from "react";
import { z } from "zod";
import { formatBytes } from "../../../shared/base/bytes.ts";
import type { StoreView } from "../../../shared/contract/stores.ts";
import { plural } from "../../../shared/base/format.ts";
import { STORE_KIND_NAMES } from "../../../shared/amps/store-words.ts";
import type { TabProps } from "../../platform/feature.ts";
import { desktop } from "../../platform/ipc.ts";
import { useWatch } from "../../platform/use-watch.ts";
import { Button, IconButton } from "../../ui/button.tsx";
import { Banner, EmptyState, StatusLine } from "../../ui/feedback.tsx";
import { Toolbar } from "../../ui/panes.tsx";
import { attempt } from "../../ui/toast.tsx";
import { pickAndOpenStore } from "./actions.ts";
import { Publishes } from "./publishes.tsx";
import { SubscriptionCard } from "./subscription-card.tsx";
import { useStoreChanges } from "./use-store-changes.tsx";

export const storeParams = z.object({ path: z.string() });

export function StoreTab({
  connectionId,
  params: { path },
  visible,
}: TabProps<z.output<typeof storeParams>>): ReactNode {
  const { value: view, failure: callFailure } = useWatch("stores.inspect", visible ? { path } : undefined);
  const changes = useStoreChanges(path, connectionId, view);
  // A store keeps no message type, so the server's list of topics has to tell it.
  const listed = useWatch("topics.watch", connectionId && view?.topics ? { connectionId } : undefined).value?.topics;
  const messageTypeOf = (topic: string | undefined): string | undefined => {
    const types = new Set(listed?.filter(({ name }) => name === topic).map(({ messageType }) => messageType));
    return types.size === 1 ? [...types][0] : undefined;
  };
  const failure = view?.failure ?? callFailure;
  const report = view?.report;
  if (failure) {
    const openAnother = (
      <Button onClick={() => attempt(() => pickAndOpenStore(connectionId || undefined))}>Open another file…</Button>
    );
    return (
      <EmptyState icon={FileQuestion} title="This file cannot be shown" actions={openAnother}>
        {failure.message}
      </EmptyState>
    );
  }
  if (!report) return null;
  return (
    <>
      <Toolbar>
        <code className="grow truncate store-path" title={path}>
          {path}
        </code>
        <IconButton icon={FolderOpen} label="Show in folder" onClick={() => desktop.call("shell.showFile", { path })} />
        {report.kind === "bookmark-log" && (
          <Button title="Shrink the file to what a restart needs" {...changes.availability} onClick={changes.prune}>
            Prune
          </Button>
        )}
        {report.kind !== "publish" && (
          <Button {...changes.availability} onClick={() => changes.purge()}>
            Purge all…
          </Button>
        )}
      </Toolbar>
      {changes.banner}
      {report.findings.slice(0, 3).map(({ kind, message }) => (
        <Banner key={message} tone={kind === "damage" ? "danger" : "warn"}>
          {message} This shows what a writer would recover; the file has not been changed.
        </Banner>
      ))}
      <div className="grow scroll" tabIndex={0} role="region" aria-label="Store contents">
        <div className="stack padded">
          {report.kind === "publish" && <Publishes report={report} />}
          {report.kind !== "publish" && report.subscriptions.length === 0 && (
            <EmptyState title="This store holds no subscription">
              Whatever resumes from it starts at the beginning of the log.
            </EmptyState>
          )}
          {report.kind !== "publish" &&
            report.subscriptions.map((subscription) => (
              <SubscriptionCard
                key={subscription.subId}
                {...{ subscription, connectionId, changes }}
                topic={view.topics?.[subscription.subId]}
                messageType={messageTypeOf(view.topics?.[subscription.subId])}
              />
            ))}
        </div>
      </div>
      <StatusLine
        tone={report.ownerPid === undefined ? "neutral" : "ok"}
        state={ownerText(view)}
        facts={[
          STORE_KIND_NAMES[report.kind],
          formatBytes(report.fileBytes),
          report.findings.length > 0 && plural(report.findings.length, "fault"),
        ]}
      />
    </>
  );
}

function ownerText({ report, isLocked }: StoreView): string {
  if (isLocked) return `live and read-only: in use by process ${report?.ownerPid}`;
  return report?.ownerPid === undefined ? "no process has it open" : "live: in use by this window";
}
