import type { CommandHandle, ExecuteOptions } from "./command.ts";
import { type Deferred, deferred } from "../transport/deferred.ts";
import type { Message } from "../wire/index.ts";

export interface StreamOptions extends ExecuteOptions {
  /**
   * Past this many unread messages the whole socket goes unread, so use it only on a connection
   * of its own. 0, the default, is unlimited.
   */
  readonly maxDepth?: number;
  /** An unread message is replaced by a newer one with its SOW key. Deltas get lost this way. */
  readonly conflate?: boolean;
}

/** What a stream needs of its client. */
export interface StreamSource {
  readonly handle: CommandHandle;
  readonly accepted: Promise<void>;
  pauseReading(): () => void;
  /** Called with a message when the reader comes back for the next one. */
  onFinishedWith?(message: Message): void;
}

/** A command's messages, to iterate with `for await`. Leaving the loop unsubscribes; a cut or a refusal throws. */
export class MessageStream implements AsyncIterableIterator<Message> {
  private readonly source: StreamSource;
  private unread: (Message | undefined)[] = [];
  private head = 0;
  /** Where each key's unread message is, when conflating. */
  private readonly positions = new Map<string, number>();
  private arrival: Deferred | undefined;
  private ending: { error?: unknown } | undefined;
  private resumeReading: (() => void) | undefined;
  private current: Message | undefined;

  /** @internal */
  constructor(
    open: (push: (message: Message) => void) => StreamSource,
    private readonly options: StreamOptions,
  ) {
    this.source = open((message) => this.push(message));
    this.source.handle.done.then(
      () => this.finish({}),
      (error: unknown) => this.finish({ error }),
    );
  }

  /** For `stats`, `replace`, `pause` and the rest. */
  get handle(): CommandHandle {
    return this.source.handle;
  }

  /** Resolves once the server has accepted the command. */
  get accepted(): Promise<void> {
    return this.source.accepted;
  }

  /** How many messages are waiting to be read. */
  get depth(): number {
    return this.unread.length - this.head;
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  async next(): Promise<IteratorResult<Message, undefined>> {
    for (;;) {
      const value = this.take();
      if (value) return { done: false, value };
      if (this.hasEnded()) return { done: true, value: undefined };
      await (this.arrival ??= deferred()).promise;
    }
  }

  /** The next message; `"timeout"` if none comes in time, which leaves the stream open; `"end"` after the last. */
  async poll(timeoutMs: number): Promise<Message | "timeout" | "end"> {
    let expired = false;
    const timer = setTimeout(() => {
      expired = true;
      this.wake();
    }, timeoutMs);
    try {
      for (;;) {
        const message = this.take();
        if (message) return message;
        if (this.hasEnded()) return "end";
        if (expired) return "timeout";
        await (this.arrival ??= deferred()).promise;
      }
    } finally {
      clearTimeout(timer);
    }
  }

  async return(): Promise<IteratorResult<Message, undefined>> {
    this.close();
    return { done: true, value: undefined };
  }

  async toArray(): Promise<Message[]> {
    const messages: Message[] = [];
    for await (const message of this) messages.push(message);
    return messages;
  }

  /** Unsubscribes, and drops what is unread. */
  close(): void {
    this.source.handle.close();
    this.unread = [];
    this.head = 0;
    this.current = undefined;
    this.ending = undefined;
    this.finish({});
  }

  private push(message: Message): void {
    if (this.options.conflate && this.replaceUnread(message)) return;
    this.unread.push(message);
    const { maxDepth } = this.options;
    if (maxDepth && this.depth >= maxDepth) this.resumeReading ??= this.source.pauseReading();
    this.wake();
  }

  private replaceUnread(message: Message): boolean {
    // A record of a new snapshot must not move in front of its own group marker.
    if (message.command === "group_begin") this.positions.clear();
    if (message.sowKey === undefined) return false;
    const key = `${message.topic}\n${message.sowKey}`;
    const position = this.positions.get(key) ?? -1;
    if (position >= this.head) this.unread[position] = message;
    else this.positions.set(key, this.unread.length);
    return position >= this.head;
  }

  private take(): Message | undefined {
    if (this.current) this.source.onFinishedWith?.(this.current);
    const message = (this.current = this.unread[this.head]);
    if (!message) return undefined;
    this.unread[this.head++] = undefined;
    if (this.head * 2 >= this.unread.length) this.compact();
    if (this.resumeReading && this.depth <= (this.options.maxDepth ?? 0) / 2) this.resume();
    return message;
  }

  private compact(): void {
    for (const [key, position] of this.positions) {
      if (position < this.head) this.positions.delete(key);
      else this.positions.set(key, position - this.head);
    }
    this.unread = this.unread.slice(this.head);
    this.head = 0;
  }

  private hasEnded(): boolean {
    if (this.ending && "error" in this.ending) throw this.ending.error;
    return this.ending !== undefined;
  }

  private finish(ending: { error?: unknown }): void {
    this.ending ??= ending;
    this.resume();
    this.wake();
  }

  private resume(): void {
    this.resumeReading?.();
    this.resumeReading = undefined;
  }

  private wake(): void {
    this.arrival?.resolve();
    this.arrival = undefined;
  }
}
