import { joinOptions, parseOptions } from "../../../../shared/amps/options.ts";
import type { Client } from "../../../amps/client/client.ts";
import type { Command, CommandHandle, ExecuteOptions } from "../../../amps/client/command.ts";
import { deferred, type Deadline } from "../../../amps/transport/deferred.ts";
import type { Message, MessageCursor } from "../../../amps/wire/index.ts";

/** What every call of the Reader takes. */
export interface Waiting {
  readonly signal: AbortSignal;
  /** Told what the call waits for, in words that complete "Waiting for …", and `undefined` once data can flow. */
  readonly onWaiting?: (what: string | undefined) => void;
  /** How long the server has to accept the command. A slow result is not cut short by this. No limit unless given. */
  readonly acceptTimeoutMs?: number;
}

/** What may be done to a stream that runs. Its topic and its bookmark cannot change, since they are what made it safe. */
export interface RunningStream extends Pick<CommandHandle, "id" | "grantedBacklog" | "pause" | "resume"> {
  /** Swaps these in one step. Those that are left out stay as they were. */
  replace(changes: Pick<Command, "filter" | "orderBy" | "options">, deadline?: Deadline): Promise<void>;
}

/** Where the messages of a query, a subscription or a take go. */
export interface Sink extends Waiting {
  /** Told which address a query or a replay reads from, before the first message that comes from there. */
  readonly onServer?: (address: string) => void;
  /** The cursor reads the socket's own buffer, so it is valid only during the call. What this throws ends the stream. */
  readonly onMessage: (cursor: MessageCursor) => void;
  readonly valve?: Valve;
  /** The server has accepted the command. Messages may have come before this. */
  readonly onAccepted?: (stream: RunningStream) => void;
}

/** Back-pressure. While it is shut the socket goes unread, on whichever link the stream is by then. */
export class Valve {
  #isShut = false;
  #pause: (() => () => void) | undefined;
  #resume: (() => void) | undefined;

  shut(): void {
    this.#isShut = true;
    this.#resume ??= this.#pause?.();
  }

  open(): void {
    this.#isShut = false;
    this.#resume?.();
    this.#resume = undefined;
  }

  /** For `runStream`: gives the way to pause a socket, or takes it back. */
  fit(pause: (() => () => void) | undefined): void {
    this.#resume?.();
    this.#pause = pause;
    this.#resume = this.#isShut ? pause?.() : undefined;
  }
}

/**
 * Runs one command into a sink. All reading goes through here, and so does a take from a queue.
 * It resolves when the command is complete or its client is closed, and rejects on a refusal, a lost link or the signal.
 * Nothing is sent again on another link unless `options` say so.
 */
export async function runStream(
  client: Client,
  command: Command,
  sink: Sink,
  options: ExecuteOptions = {},
): Promise<void> {
  const { onMessage, valve } = sink;
  const failed = new AbortController();
  const signal = AbortSignal.any([sink.signal, failed.signal]);
  const deliver = (cursor: MessageCursor): void => {
    try {
      onMessage(cursor);
    } catch (error) {
      failed.abort(error);
    }
  };
  valve?.fit(() => client.pauseReading());
  sink.onWaiting?.(`the server to accept ${command.command} on ${command.topic}`);
  try {
    const defaults = { retry: false, resubscribe: false, timeoutMs: sink.acceptTimeoutMs };
    const handle = await client.executeRaw(command, deliver, { ...defaults, ...options, signal });
    sink.onWaiting?.(undefined);
    sink.onAccepted?.(runningStream(command, handle));
    await handle.done;
  } finally {
    valve?.fit(undefined);
  }
}

function runningStream(command: Command, handle: CommandHandle): RunningStream {
  const isLiteral = parseOptions(joinOptions(command.options)).has("non_regex_topic");
  return {
    get grantedBacklog() {
      return handle.grantedBacklog;
    },
    id: handle.id,
    pause: handle.pause,
    resume: handle.resume,
    replace({ options, ...changes }, deadline) {
      // Without this option, the topic would turn into a pattern that nobody has checked.
      const kept = options && { options: [joinOptions(options), isLiteral && "non_regex_topic"] };
      return handle.replace({ ...changes, ...kept }, deadline);
    },
  };
}

/** With this many messages unread, the socket goes unread too. */
const MAX_UNREAD_MESSAGES = 10_000;

/** Turns a call that pushes into a sink into one that a `for await` loop pulls from. Leaving the loop stops the call. */
export async function* pullBatches<Result>(
  run: (sink: Sink) => Promise<Result>,
  waiting: Waiting,
  maxUnread = MAX_UNREAD_MESSAGES,
): AsyncGenerator<Message[], Result> {
  const left = new AbortController();
  const valve = new Valve();
  let unread: Message[] = [];
  let arrival = deferred();
  let hasEnded = false;
  const onMessage = (cursor: MessageCursor): void => {
    if (unread.push(cursor.toMessage()) >= maxUnread) valve.shut();
    if (unread.length === 1) arrival.resolve();
  };
  const onEnd = (): void => {
    hasEnded = true;
    arrival.resolve();
  };
  const running = run({ ...waiting, valve, onMessage, signal: AbortSignal.any([waiting.signal, left.signal]) });
  running.then(onEnd, onEnd);
  try {
    for (;;) {
      if (unread.length === 0 && hasEnded) return await running;
      if (unread.length === 0) await (arrival = deferred()).promise;
      const batch = unread;
      unread = [];
      valve.open();
      if (batch.length === 0) continue;
      waiting.signal.throwIfAborted();
      yield batch;
    }
  } finally {
    left.abort();
  }
}

/** `pullBatches`, a message at a time. */
export async function* pullMessages<Result>(
  run: (sink: Sink) => Promise<Result>,
  waiting: Waiting,
): AsyncGenerator<Message, Result> {
  let result!: Result;
  for await (const batch of pullBatches(async (sink) => (result = await run(sink)), waiting)) {
    for (const message of batch) {
      waiting.signal.throwIfAborted();
      yield message;
    }
  }
  return result;
}
