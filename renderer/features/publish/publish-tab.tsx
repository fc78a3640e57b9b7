import "./publish.css";
import { useEffect, useState, type ReactNode } from "react";
import { z } from "zod";
import type { Draft, publishCalls } from "../../../shared/contract/publish.ts";
import type { ArgsOf } from "../../../shared/contract/rpc.ts";
import { READ_ONLY_HINT } from "../../writes/confirm-write.tsx";
import { topicParams } from "../../writes/topic-params.tsx";
import { useConnection } from "../../platform/connections.ts";
import type { TabProps } from "../../platform/feature.ts";
import { engine } from "../../platform/ipc.ts";
import { openTab } from "../../platform/workspace.ts";
import { Segmented } from "../../ui/button.tsx";
import { Banner } from "../../ui/feedback.tsx";
import { Toolbar } from "../../ui/panes.tsx";
import { Composer } from "./composer.tsx";
import { DestinationFields, NO_HEADERS, toDestination } from "./destination.tsx";
import { FilePublisher } from "./file-publisher.tsx";

export const publishParams = topicParams.extend({ source: z.enum(["message", "file"]).default("message") });
type PublishParams = z.output<typeof publishParams>;

const SOURCES = [
  { value: "message", label: "One message" },
  { value: "file", label: "A file" },
] as const;

/** Handed over outside the tab's params, so that no body is saved with the workspace. */
const drafts = new Map<string, Draft>();

export function openDraft(connectionId: string, messageType: string, draft: Draft): void {
  drafts.set(
    openTab({ kind: "publish", connectionId, params: { topic: draft.topic, messageType }, duplicate: true }),
    draft,
  );
}

/** Opens any table's row in the composer. */
export async function editAndResend(row: ArgsOf<(typeof publishCalls)["publish.draft"]>): Promise<void> {
  openDraft(row.connectionId, row.messageType, await engine.call("publish.draft", row));
}

export function PublishTab({ tabId, connectionId, params, setParams, active }: TabProps<PublishParams>): ReactNode {
  const connection = useConnection(connectionId);
  const [draft] = useState(() => drafts.get(tabId));
  useEffect(() => void drafts.delete(tabId), [tabId]);
  const [headers, setHeaders] = useState({
    ...NO_HEADERS,
    correlationId: draft?.correlationId ?? "",
    expiration: `${draft?.expirationSeconds ?? ""}`,
  });
  const messageType = params.messageType.trim() || connection.messageType;
  const common = { connection, messageType, destination: toDestination(connection, params, headers) };
  return (
    <div className="fill scroll">
      <Toolbar>
        <Segmented
          label="What to publish"
          value={params.source}
          options={SOURCES}
          onChange={(source) => setParams({ source })}
        />
      </Toolbar>
      {connection.readOnly && <Banner tone="info">{READ_ONLY_HINT} Nothing can be published.</Banner>}
      <DestinationFields {...{ connection, params, setParams, headers, setHeaders }} />
      <div className="fill" hidden={params.source !== "message"}>
        <Composer
          {...common}
          headers={headers}
          draft={draft}
          active={active && params.source === "message"}
          onRecall={(message) => {
            setParams({ topic: message.topic, messageType: message.messageType });
            setHeaders(message.headers);
          }}
        />
      </div>
      <div className="fill" hidden={params.source !== "file"}>
        <FilePublisher {...common} />
      </div>
    </div>
  );
}
