import { plural } from "../../shared/base/format.ts";
import { Field, type MessageCursor } from "../amps/wire/index.ts";
import { Journal } from "../engine/features/queues/journal.ts";
import { leasesLost } from "../engine/server/reader/leases.ts";
import { isLinkLoss } from "../engine/server/reader/link-loss.ts";
import { requireConfirmed } from "../engine/server/writer/outcomes.ts";
import type { Taking } from "../engine/server/writer/taking.ts";
import type { Session } from "./connect.ts";
import { withReceiver } from "./consumers.ts";
import { readOptions } from "./message-format.ts";
import { printMatches } from "./print-matches.ts";
import type { Consumer, ReadFlags, Receiver } from "./receiver.ts";
import type { SaveFlag } from "./save-flag.ts";
import { report } from "./terminal.ts";
import { reportDryRun } from "./write-flags.ts";

export interface TakeFlags extends ReadFlags, SaveFlag {
  readonly delta?: boolean;
  readonly ack?: boolean;
  readonly backlog?: number;
  readonly subId?: string;
}

/** Subscribes to a queue as a consumer does. That takes its messages, so it goes through the Writer. */
export async function takeFromQueue(session: Session, flags: TakeFlags): Promise<void> {
  const { topic, filter, subId, ack, backlog, n = Infinity } = flags;
  if (flags.dryRun) {
    const count = await printMatches(session, { topic, filter, naming: "as-sent", topN: flags.n });
    const fate = ack ? "take and ack" : "take";
    return reportDryRun(
      `${fate} the ${plural(count, "message")} that ${topic} has available on ${session.server}${count < n ? ", and any that come later" : ""}`,
    );
  }
  const options = [readOptions(flags), backlog !== undefined && `max_backlog=${Math.min(backlog, n)}`];
  const name = flags.delta ? "delta_subscribe" : "subscribe";
  const command = { command: name, topic, filter: filter || undefined, subId, options } as const;
  const taking = await session.writer.openTaking();
  const queue = { topic, messageType: taking.messageType };
  const journal = flags.save ? new Journal(session.copyPlace, queue, taking.server) : undefined;
  const before = (): void => {
    if (!journal) return;
    journal.open();
    report(`Each message is saved to ${journal.path}`);
  };
  try {
    await withReceiver(session, flags, (receiver) => {
      if (journal) receiver.add(saver(journal));
      if (ack) receiver.add(new Acker(taking, receiver, flags, journal));
      return receiver.run({ topic, options, holdsLeases: true }, async (sink) => {
        const { ended } = await taking.start(command, sink, { file: journal?.path, before });
        await ended.catch((error: unknown) => {
          throw isLinkLoss(error) ? leasesLost(topic) : error;
        });
      });
    });
  } finally {
    await taking.close();
    journal?.close();
  }
}

function saver(journal: Journal): Consumer {
  return {
    take: (cursor) => journal.add(cursor.toMessage()),
    onWritten: () => journal.flush(),
    finish: async () => journal.flush(),
  };
}

/** Acks queue messages once they are written out. */
class Acker implements Consumer {
  private readonly unacked: { topic: string; bookmark: string | undefined }[] = [];
  private writtenCount = 0;
  private ackedCount = 0;
  private sending: Promise<void> | undefined;
  private isFinishing = false;

  constructor(
    private readonly taking: Taking,
    private readonly receiver: Receiver,
    private readonly flags: ReadFlags,
    private readonly journal: Journal | undefined,
  ) {}

  take(cursor: MessageCursor): void {
    this.unacked.push({ topic: cursor.text(Field.topic) ?? this.flags.topic, bookmark: cursor.text(Field.bookmark) });
  }

  onWritten(count: number): void {
    this.writtenCount += count;
    this.sending ??= this.sendDue().catch((error: unknown) => this.receiver.fail(error));
  }

  async finish(): Promise<void> {
    await this.sending;
    if (this.ackedCount === this.writtenCount || !this.taking.isLinked) return;
    // An ack frees backlog, and would bring a message that nobody is left to print.
    await this.taking.stopDeliveries();
    this.isFinishing = true;
    await this.sendDue();
  }

  /** With `-n`, the last acks are held back until deliveries are stopped, so that no more than that many are taken. */
  private get dueCount(): number {
    const { n = Infinity } = this.flags;
    const allowed = this.isFinishing ? Infinity : n - (this.taking.grantedBacklog ?? 1);
    return Math.min(this.writtenCount, allowed) - this.ackedCount;
  }

  private async sendDue(): Promise<void> {
    await Promise.resolve();
    while (this.dueCount > 0) {
      this.journal?.flush();
      const batch = this.unacked.splice(0, this.dueCount);
      this.ackedCount += batch.length;
      for (const topic of new Set(batch.map((message) => message.topic))) {
        const bookmarks = batch.flatMap((message) => (message.topic === topic && message.bookmark) || []);
        if (bookmarks.length > 0) requireConfirmed(await this.taking.ackTogether(topic, bookmarks, this.journal?.path));
      }
    }
    this.sending = undefined;
  }
}
