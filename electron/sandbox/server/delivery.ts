import type { Header } from "../../amps/wire/index.ts";
import { deltaOf } from "./content.ts";
import { frame, timestampOf } from "./frames.ts";
import type { ByteString, Change, Message } from "./message.ts";
import type { Query } from "./query.ts";

export interface Receiver {
  readonly id: string;
  readonly query: Query;
}

/** One copy of a change for all the receivers on a connection. It satisfies the most demanding of them. */
export function deliveryFrame(
  receivers: readonly Receiver[],
  { message, previous, oof }: Change,
  keyFields: readonly string[] = [],
  extra?: Header,
): ByteString {
  const some = (option: string): boolean => receivers.some(({ query }) => query.options.has(option));
  const every = (option: string): boolean => receivers.every(({ query }) => query.options.has(option));
  const { select } = receivers[0].query;
  const shaped = (whole: Message): Message => (select ? { ...whole, body: select(whole) } : whole);
  let { body } = shaped(message);
  if (previous && !oof && receivers.every(({ query }) => query.delta)) {
    const delta = deltaOf(shaped(previous), { ...message, body }, keyFields);
    if (delta.isEmpty && every("no_empties")) return "";
    body = delta.body;
  }
  const header: Header = {
    command: oof ? "oof" : "p",
    topic: message.topic,
    subIds: receivers.map(({ id }) => id).join(","),
    sowKey: every("no_sowkey") ? undefined : message.sowKey,
    reason: oof,
    correlationId: message.correlationId,
    userId: message.userId,
    timestamp: some("timestamp") ? timestampOf(message.timeUs) : undefined,
    bookmark: some("bookmark") ? message.bookmark : undefined,
    ...extra,
  };
  return frame(header, body);
}
