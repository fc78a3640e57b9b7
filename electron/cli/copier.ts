import { AmmeterError } from "../../shared/base/errors.ts";
import { type Deferred, deferred } from "../amps/transport/deferred.ts";
import type { MessageCursor } from "../amps/wire/index.ts";
import { requireConfirmed } from "../engine/server/writer/outcomes.ts";
import type { Outgoing } from "../engine/server/writer/publishing/message.ts";
import type { PublishRequest, Writer } from "../engine/server/writer/writer.ts";
import type { Consumer } from "./receiver.ts";
import { stopSignal, waitNoter } from "./terminal.ts";

/** Ctrl-C is how a subscription ends, so the copy gets this long to catch up before it is stopped too. */
const CATCH_UP_MS = 3000;

interface Handover {
  readonly batch: readonly Outgoing[];
  readonly sent: Deferred;
}

/** Makes what a command receives the input of a bulk publish. */
export class Copier implements Consumer {
  /** Resolves once the publish is logged and wants its input. It rejects if the publish cannot begin. */
  readonly ready: Promise<void>;
  /** Settles when the publish has ended, and rejects unless it is confirmed. */
  readonly ended: Promise<void>;
  #batch: Outgoing[] = [];
  /** The next batch, or nothing at the end of the input. */
  #next = deferred<Handover | undefined>();
  #latest: Handover | undefined;
  #isClosed = false;
  #failure: { error: unknown } | undefined;

  constructor(writer: Writer, request: Omit<PublishRequest, "messages">) {
    const ready = deferred();
    const stop = new AbortController();
    stopSignal().addEventListener("abort", () => setTimeout(() => stop.abort(), CATCH_UP_MS).unref());
    const noteWait = waitNoter();
    const publishing = writer.publish(
      { ...request, messages: () => this.#batches(ready) },
      { signal: stop.signal, onProgress: (_done, waitingFor) => noteWait(waitingFor) },
    );
    this.ready = ready.promise;
    this.ended = publishing.then((outcome) => {
      requireConfirmed(outcome);
      if (outcome.qualifier !== "stopped") return;
      throw new AmmeterError("cancelled", `Stopped before all was copied. Messages copied: ${outcome.count}.`);
    });
    this.ended.catch((error: unknown) => {
      this.#failure = { error };
      ready.reject(error);
      this.#latest?.sent.reject(error);
    });
  }

  take(cursor: MessageCursor): void {
    const { topic, body, correlationId } = cursor.toMessage();
    this.#batch.push({ toTopic: topic, body, correlationId });
  }

  /** The receiver waits for this before it calls again, so there is one handover at a time. */
  drained(): Promise<void> {
    if (this.#failure) return Promise.reject(this.#failure.error);
    this.#latest = { batch: this.#batch, sent: deferred() };
    this.#batch = [];
    this.#next.resolve(this.#latest);
    return this.#latest.sent.promise;
  }

  finish(): Promise<void> {
    this.#isClosed = true;
    this.#next.resolve(undefined);
    return this.ended;
  }

  async *#batches(ready: Deferred): AsyncGenerator<readonly Outgoing[]> {
    ready.resolve();
    while (!this.#isClosed) {
      const handover = await this.#next.promise;
      if (!handover) return;
      this.#next = deferred();
      yield handover.batch;
      // The publisher comes back for more only if it has sent the whole batch.
      handover.sent.resolve();
    }
  }
}
