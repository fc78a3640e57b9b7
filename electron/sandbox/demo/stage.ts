import { decodeFrame, encodeFrame, FrameReader, type Header, type Message as Delivery } from "../../amps/wire/index.ts";
import type { Instance } from "../server/instance.ts";
import { DEMO_TRANSPORT, type Link } from "../server/outbox.ts";
import { bytesOf } from "../server/message.ts";
import type { Session } from "../server/session.ts";

/** Where the demo's applications run: it keeps their clock, and can hold them all still. */
export class Stage {
  running = true;

  constructor(
    readonly instance: Instance,
    readonly openSession: (link: Link) => Session,
  ) {}

  get #isMoving(): boolean {
    return this.running && this.instance.isUp;
  }

  every(intervalMs: number, step: () => void): void {
    setInterval(() => this.#isMoving && step(), intervalMs);
  }

  after(delayMs: number, step: () => void): void {
    setTimeout(() => (this.#isMoving ? step() : this.after(delayMs, step)), delayMs);
  }
}

/** A made-up application. It speaks the protocol like any other client, so the admin interface sees it as one. */
export class DemoClient {
  #session: Session;
  #isReading = true;
  #sequence: bigint;

  constructor(
    stage: Stage,
    clientName: string,
    { messageType = "json", onDelivery }: { messageType?: string; onDelivery?: (delivery: Delivery) => void } = {},
  ) {
    const reader = new FrameReader((bytes, start, end) => {
      for (const message of decodeFrame(bytes, start, end)) if (message.command === "publish") onDelivery?.(message);
    });
    const isFull = (): boolean => !this.#isReading;
    this.#session = stage.openSession({
      address: "demo",
      transport: DEMO_TRANSPORT,
      get full() {
        return isFull();
      },
      bufferedBytes: 0,
      write: (bytes) => onDelivery && reader.push(bytesOf(bytes)),
      end: () => {},
      destroy: () => {},
    });
    this.#sequence = stage.instance.sequences.get(clientName) ?? 0n;
    this.send({ command: "logon", clientName, messageType, version: "demo" });
  }

  get closed(): boolean {
    return this.#session.closed;
  }

  send(header: Header, body?: string | Uint8Array): void {
    this.#session.receive(encodeFrame(header, body));
  }

  publish(topic: string, body: string | Uint8Array, command = "publish"): void {
    this.send({ command, topic, sequence: ++this.#sequence }, body);
  }

  settle({ topic, bookmark }: Delivery, options?: "cancel" | "expire"): void {
    this.send({ command: "sow_delete", topic, bookmark, options });
  }

  setReading(isReading: boolean): void {
    this.#isReading = isReading;
    this.#session.outbox.wake();
  }

  close(): void {
    this.#session.close("connection closed");
  }
}
