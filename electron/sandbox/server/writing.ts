import { parseOptions } from "../../../shared/amps/options.ts";
import { isTopicPattern } from "../../../shared/amps/topic-pattern.ts";
import type { Message as Command } from "../../amps/wire/index.ts";
import { compileMatcher, compileTopic } from "./content.ts";
import { splitList } from "./frames.ts";
import { hash64, Refusal, type Message } from "./message.ts";
import { Queue } from "./queue.ts";
import { ackStats } from "./reading.ts";
import type { Session } from "./session.ts";
import type { SowTopic } from "./sow-topic.ts";

const publisherIds = new WeakMap<Session, string>();

export function publisherIdOf(session: Session): string {
  if (!publisherIds.has(session)) publisherIds.set(session, hash64(session.clientName));
  return publisherIds.get(session)!;
}

export function publish(session: Session, command: Command): void {
  const { topic, sequence } = command;
  if (!topic || topic.startsWith("/AMPS/")) throw new Refusal("invalid topic");
  if (!session.may("write", topic)) refuseWrite(session);
  if (isDuplicate(session, command)) return;
  session.instance.publish({
    topic,
    messageType: session.messageType,
    body: command.body.toString("latin1"),
    sowKey: command.sowKey,
    correlationId: command.correlationId,
    userId: session.logon?.userId || undefined,
    bookmark: sequence === undefined ? undefined : `${publisherIdOf(session)}|${sequence}|`,
    delta: command.command === "delta_publish",
    expirationSeconds: command.expiration,
  });
  session.ack(command, "processed");
  session.ack(command, "completed");
  session.ackPersisted(command);
}

export function sowDelete(session: Session, command: Command): void {
  const { instance, messageType } = session;
  const { topic = "", filter, sowKeys, bookmark, body } = command;
  if ([filter, sowKeys, bookmark, body.length].filter(Boolean).length !== 1) throw new Refusal("missing fields");
  const isPattern = isTopicPattern(topic);
  const sources = instance
    .sourcesOf(messageType, compileTopic(topic))
    .filter((source) => source instanceof Queue || (!bookmark && !source.derived));
  // Read permission is enough to take a message off a queue.
  const allowed = sources.filter((source) => session.may(source instanceof Queue ? "read" : "write", source.name));
  if (!isPattern && sources.length === 0) throw new Refusal("invalid topic");
  if (!isPattern && allowed.length === 0) refuseWrite(session);
  const matches = compileMatcher(filter);
  if (isDuplicate(session, command)) return;

  const keys = new Set(splitList(sowKeys));
  const isChosen = (message: Message): boolean => (filter ? matches(message) : keys.has(message.sowKey!));
  const options = parseOptions(command.options);
  const settlement = (["cancel", "expire"] as const).find((option) => options.has(option)) ?? "ack";
  const fromQueue = (queue: Queue): number => {
    const chosen = bookmark
      ? splitList(bookmark)
      : [...queue.entries].filter(([, entry]) => isChosen(entry.message)).map(([key]) => key);
    return queue.settle(chosen, settlement, session.id);
  };
  const fromTopic = (sowTopic: SowTopic): number => {
    if (sowKeys) return instance.remove(sowTopic, [...keys]);
    const named = {
      topic: sowTopic.name,
      messageType,
      body: body.toString("latin1"),
      timeUs: 0,
      sowKey: command.sowKey,
    };
    return instance.remove(
      sowTopic,
      filter
        ? sowTopic
            .records()
            .filter(isChosen)
            .map((record) => record.sowKey!)
        : [sowTopic.keyOf(named)],
    );
  };
  let [examined, deleted] = [0, 0];
  for (const source of allowed) {
    examined += source instanceof Queue ? source.entries.size : source.size;
    deleted += source instanceof Queue ? fromQueue(source) : fromTopic(source);
  }
  if (!bookmark) instance.announce(session, "sow_delete", { topic, filter, options: command.options });
  session.ack(command, "processed");
  if (filter) session.ack(command, "completed");
  session.outbox.send(
    ackStats(session, command, { matches: deleted, topicMatches: examined, recordsDeleted: deleted }),
  );
  session.ackPersisted(command);
}

export function flush(session: Session, command: Command): void {
  session.ack(command, "processed");
  session.ack(command, "completed");
  session.ackPersisted({ ...command, sequence: undefined });
}

function refuseWrite(session: Session): never {
  session.counts.deniedWrites++;
  throw new Refusal("not entitled");
}

/** Sequence numbers belong to the client name, and one at or below the highest stored is discarded. */
function isDuplicate(session: Session, command: Command): boolean {
  const { sequences } = session.instance;
  if (command.sequence === undefined) return false;
  if (command.sequence > (sequences.get(session.clientName) ?? 0n)) {
    sequences.set(session.clientName, command.sequence);
    return false;
  }
  session.ack(command, "processed");
  session.ackPersisted(command, "duplicate");
  return true;
}
