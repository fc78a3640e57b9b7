import type { TopicName } from "../../../shared/contract/sandbox.ts";
import { compileTopic } from "./content.ts";
import { lowerBound, type Message } from "./message.ts";

const MAX_BYTES = 512 * 1024 * 1024;
/** A busy topic must not push a quiet one out of the log. */
const KEPT_PER_TOPIC = 1000;

/** Logged messages in order. A message's time is unique and rising, so it also serves as its position. */
export class TransactionLog {
  readonly topics: Required<TopicName>[] = [];
  #messages: Message[] = [];
  #bytes = 0;
  #trimAtCount: number;
  #trimAtBytes = MAX_BYTES;
  readonly #matchers: ((topic: string, messageType: string) => boolean)[] = [];

  constructor(
    private readonly maxMessages: number,
    private readonly isNeeded: (message: Message) => boolean,
  ) {
    this.#trimAtCount = maxMessages;
  }

  get messages(): readonly Message[] {
    return this.#messages;
  }

  addTopic(name: string, messageType = "json"): void {
    if (this.topics.some((topic) => topic.name === name && topic.messageType === messageType)) return;
    const matches = compileTopic(name);
    this.topics.push({ name, messageType });
    this.#matchers.push((topic, type) => type === messageType && matches(topic));
  }

  dropTopic(name: string, messageType: string): void {
    const index = this.topics.findIndex((topic) => topic.name === name && topic.messageType === messageType);
    if (index < 0) return;
    this.topics.splice(index, 1);
    this.#matchers.splice(index, 1);
  }

  covers(topic: string, messageType: string): boolean {
    return this.#matchers.some((matches) => matches(topic, messageType));
  }

  append(message: Message): void {
    this.#bytes += message.body.length;
    // Only a rehearsal's made-up past comes out of order.
    const isLate = message.timeUs < (this.#messages.at(-1)?.timeUs ?? 0);
    if (isLate)
      this.#messages.splice(
        lowerBound(this.#messages, ({ timeUs }) => timeUs > message.timeUs),
        0,
        message,
      );
    else this.#messages.push(message);
    if (this.#messages.length > this.#trimAtCount || this.#bytes > this.#trimAtBytes) this.#trim();
  }

  forget(topic: string): void {
    this.#messages = this.#messages.filter((message) => message.topic !== topic);
    this.#bytes = this.#messages.reduce((sum, { body }) => sum + body.length, 0);
  }

  after(timeUs: number): Message | undefined {
    return this.#messages[lowerBound(this.#messages, (message) => message.timeUs > timeUs)];
  }

  find(bookmark: string): Message | undefined {
    return this.#messages.findLast((message) => message.bookmark === bookmark);
  }

  /** Drops a quarter, oldest first, but never what a queue still holds and each topic's latest messages. */
  #trim(): void {
    let toDrop = Math.ceil(this.#messages.length / 4);
    const keptPerTopic = this.#bytes > this.#trimAtBytes ? 0 : Math.min(KEPT_PER_TOPIC, this.maxMessages / 10);
    const later = new Map<string, number>();
    for (const { topic } of this.#messages) later.set(topic, (later.get(topic) ?? 0) + 1);
    this.#messages = this.#messages.filter((message) => {
      const remaining = later.get(message.topic)!;
      later.set(message.topic, remaining - 1);
      if (toDrop === 0 || remaining <= keptPerTopic || this.isNeeded(message)) return true;
      toDrop--;
      this.#bytes -= message.body.length;
      return false;
    });
    // When little could go, the next trim must not come with the very next message.
    this.#trimAtCount = Math.max(this.maxMessages, this.#messages.length * 1.1);
    this.#trimAtBytes = Math.max(MAX_BYTES, this.#bytes * 1.1);
  }
}
