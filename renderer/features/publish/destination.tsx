import type { ReactNode } from "react";
import type { ConnectionInfo } from "../../../shared/contract/connections.ts";
import { BASE64_TEXT, type PublishTarget } from "../../../shared/contract/publish.ts";
import type { TopicParams } from "../../writes/topic-params.tsx";
import { TopicField } from "../../ui/topic-field.tsx";
import { Checkbox, TextField } from "../../ui/fields.tsx";

/** The header fields of a publish, as they are typed. */
export interface Headers {
  readonly delta: boolean;
  readonly expiration: string;
  readonly correlationId: string;
  readonly viaOutbox: boolean;
}

export const NO_HEADERS: Headers = { delta: false, expiration: "", correlationId: "", viaOutbox: false };

export function base64Error(text: string): string | undefined {
  return BASE64_TEXT.test(text) ? undefined : "Only A-Z, a-z, 0-9, +, / and =.";
}

function expirationError(text: string): string | undefined {
  return /^\d{0,10}$/.test(text.trim()) ? undefined : "Whole seconds.";
}

/** `undefined` while a field is missing or wrong. */
export function toDestination(
  connection: ConnectionInfo,
  params: TopicParams,
  headers: Headers,
): PublishTarget | undefined {
  const { delta, expiration, correlationId, viaOutbox } = headers;
  if (!params.topic.trim() || expirationError(expiration) || base64Error(correlationId)) return undefined;
  return {
    connectionId: connection.id,
    generation: connection.generation,
    topic: params.topic.trim(),
    messageType: params.messageType.trim() || connection.messageType,
    delta,
    viaOutbox,
    expirationSeconds: expiration.trim() ? Number(expiration) : undefined,
    correlationId: correlationId || undefined,
  };
}

interface DestinationFieldsProps {
  readonly params: TopicParams;
  readonly setParams: (patch: Partial<TopicParams>) => void;
  readonly connection: ConnectionInfo;
  readonly headers: Headers;
  readonly setHeaders: (headers: Headers) => void;
}

export function DestinationFields({
  params,
  setParams,
  connection,
  headers,
  setHeaders,
}: DestinationFieldsProps): ReactNode {
  const change = (patch: Partial<Headers>): void => setHeaders({ ...headers, ...patch });
  return (
    <div className="publish-fields">
      <TopicField
        connectionId={connection.id}
        kinds={["sow", "queue", "plain"]}
        className="wide"
        label="Topic"
        value={params.topic}
        onChange={(topic) => setParams({ topic })}
      />
      <TextField
        mono
        label="Message type"
        placeholder={connection.messageType}
        value={params.messageType}
        onChange={(messageType) => setParams({ messageType })}
      />
      <TextField
        label="Expiration (seconds)"
        inputMode="numeric"
        placeholder="topic's own"
        error={expirationError(headers.expiration)}
        value={headers.expiration}
        onChange={(expiration) => change({ expiration })}
      />
      <TextField
        mono
        label="Correlation id"
        error={base64Error(headers.correlationId)}
        value={headers.correlationId}
        onChange={(correlationId) => change({ correlationId })}
      />
      <Checkbox label="Delta publish" checked={headers.delta} onChange={(delta) => change({ delta })} />
      <Checkbox
        label="Keep in Outbox until persisted"
        checked={headers.viaOutbox}
        onChange={(viaOutbox) => change({ viaOutbox })}
      />
    </div>
  );
}
