import { anchorTopic } from "../../../shared/amps/topic-pattern.ts";
import { misuse } from "../transport/errors.ts";
import type { Header } from "../wire/index.ts";

/** `cancel` returns a message to its queue; `expire` removes it as expired. */
export type AckAction = "ack" | "cancel" | "expire";

const DEFAULT_TIMEOUT_MS = 1000;

/** Gathers queue acks into one `sow_delete` for each topic. */
export class QueueAcks {
  private readonly batches = new Map<string, string[]>();
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly send: (header: Header) => void,
    private readonly batchSize = 0,
    private readonly timeoutMs = DEFAULT_TIMEOUT_MS,
  ) {
    if (batchSize > 1 && timeoutMs <= 0) {
      throw misuse("Batched acks need an ackTimeoutMs above 0, or the last batch would never be sent.");
    }
  }

  /** A batch larger than the granted backlog would never fill, since the server stops sending at that many. */
  add(topic: string, bookmark: string, action: AckAction, grantedBacklog = Infinity): void {
    if (action !== "ack") return this.sendBatch(topic, [bookmark], action);
    const batch = this.batches.get(topic) ?? [];
    if (batch.push(bookmark) < Math.min(this.batchSize, grantedBacklog)) {
      this.batches.set(topic, batch);
      this.timer ??= setTimeout(() => this.flush(), this.timeoutMs);
      return;
    }
    this.batches.delete(topic);
    if (this.batches.size === 0) this.stopTimer();
    this.sendBatch(topic, batch);
  }

  flush(): void {
    this.stopTimer();
    const batches = [...this.batches];
    this.batches.clear();
    for (const [topic, bookmarks] of batches) this.sendBatch(topic, bookmarks);
  }

  private stopTimer(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
  }

  private sendBatch(topic: string, bookmarks: readonly string[], options?: string): void {
    this.send({ command: "sow_delete", topic: anchorTopic(topic), bookmark: bookmarks.join(","), options });
  }
}
