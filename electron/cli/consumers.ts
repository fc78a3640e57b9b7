import { parseOptions } from "../../shared/amps/options.ts";
import { anchorTopic } from "../../shared/amps/topic-pattern.ts";
import type { CommandHandle } from "../amps/client/command.ts";
import { CommandError } from "../amps/transport/errors.ts";
import { Field, type MessageCursor } from "../amps/wire/index.ts";
import { ONCE, requireConfirmed } from "../engine/server/writer/writer.ts";
import type { Connected } from "./connect.ts";
import { usageError } from "./flags.ts";
import { linePrinter } from "./message-format.ts";
import { type Consumer, type ReadFlags, Receiver } from "./receiver.ts";

/** A filter that keeps a subscription's leases but brings it nothing more. */
const MATCHES_NOTHING = "1 = 0";
const STOP_DELIVERIES_MS = 2000;

/** Prints as the flags say, through `printer` if one is given, and copies to the `-copy` server. */
export async function withReceiver(
  connected: Connected,
  flags: ReadFlags & { readonly delta?: boolean },
  run: (receiver: Receiver) => Promise<void>,
  { printer = { take: linePrinter(flags.format) }, isLive = true }: { printer?: Consumer; isLive?: boolean } = {},
): Promise<void> {
  const receiver = new Receiver(flags.n).add(printer);
  if (flags.copy === undefined) return run(receiver);

  // A row from a select list or an aggregate is not the record, and would replace it.
  const options = parseOptions(flags.options);
  if (["select", "projection", "oof"].some((name) => options.has(name))) {
    throw usageError("-copy needs whole messages, so it does not go with a select list, a projection or oof.");
  }
  const destination = await connected.other(flags.copy);
  if (isLive && destination.target.server === connected.target.server) {
    throw usageError("-copy names the server that is being read, so each copy would come back to be copied again.");
  }
  await destination.gate.write(destination.target, { kind: "publish", topic: flags.topic }, async () => {
    const { client } = await destination.connect({
      onAck: ({ status, reason }) => status === "failure" && receiver.fail(new CommandError("a copy", reason)),
    });
    let accepted = Promise.resolve();
    await run(
      receiver.add({
        take(cursor) {
          const { topic = flags.topic, body, correlationId } = cursor.toMessage();
          const previous = accepted;
          accepted = client[flags.delta ? "deltaPublish" : "publish"](topic, body, {
            correlationId,
            ackType: "processed",
          });
          if (accepted !== previous) accepted.catch((error: unknown) => receiver.fail(error));
        },
        drained: () => client.drained(),
        finish: () => client.flush(),
      }),
    );
    return { status: "confirmed", count: receiver.count };
  });
}

/** Acks queue messages once they are written out. */
export class Acker implements Consumer {
  private readonly unacked: { topic: string; bookmark: string | undefined }[] = [];
  private writtenCount = 0;
  private ackedCount = 0;
  private sending: Promise<void> | undefined;
  private isFinishing = false;

  constructor(
    private readonly connected: Connected,
    private readonly receiver: Receiver,
    private readonly flags: ReadFlags,
  ) {}

  take(cursor: MessageCursor): void {
    this.unacked.push({ topic: cursor.text(Field.topic) ?? this.flags.topic, bookmark: cursor.text(Field.bookmark) });
  }

  onWritten(count: number): void {
    this.writtenCount += count;
    this.sending ??= this.sendDue().catch((error: unknown) => this.receiver.fail(error));
  }

  async finish(handle: CommandHandle): Promise<void> {
    await this.sending;
    if (this.ackedCount === this.writtenCount || !this.connected.client.isReady) return;
    // An ack frees backlog, and would bring a message that nobody is left to print.
    await handle.replace({ filter: MATCHES_NOTHING }, { timeoutMs: STOP_DELIVERIES_MS }).catch(() => {});
    this.isFinishing = true;
    await this.sendDue();
  }

  /** With `-n`, the last acks are held back until deliveries are stopped, so that no more than that many are taken. */
  private get dueCount(): number {
    const { n = Infinity } = this.flags;
    const allowed = this.isFinishing ? Infinity : n - (this.receiver.handle?.grantedBacklog ?? 1);
    return Math.min(this.writtenCount, allowed) - this.ackedCount;
  }

  private async sendDue(): Promise<void> {
    const { gate, target, client } = this.connected;
    await Promise.resolve();
    while (this.dueCount > 0) {
      const batch = this.unacked.splice(0, this.dueCount);
      this.ackedCount += batch.length;
      for (const topic of new Set(batch.map((message) => message.topic))) {
        const bookmarks = batch.flatMap((message) => (message.topic === topic && message.bookmark) || []);
        if (bookmarks.length === 0) continue;
        const ack = { command: "sow_delete", topic: anchorTopic(topic), bookmark: bookmarks.join(",") } as const;
        const send = async (): Promise<void> => void (await client.request(ack, ONCE));
        requireConfirmed(await gate.attempt(target, { kind: "ack", topic, bookmarks, count: bookmarks.length }, send));
      }
    }
    this.sending = undefined;
  }
}
