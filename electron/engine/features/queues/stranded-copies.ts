import { createHash } from "node:crypto";
import type { Queue } from "./queue.ts";

/** The copies of moves whose originals were not removed, so that the same move again sends only the ack. */
export class StrandedCopies {
  readonly #names = new Set<string>();

  /** For one move, from the server that the queue is on now. */
  of({ connection, topic, messageType }: Queue, to: string): MoveMemory {
    const route = JSON.stringify([connection.server, topic, messageType, to]);
    const nameOf = (bookmark: string, body: Uint8Array): string =>
      createHash("sha256").update(`${route}${bookmark} `).update(body).digest("base64");
    return {
      has: (bookmark, body) => this.#names.size > 0 && this.#names.has(nameOf(bookmark, body)),
      add: (bookmark, body) => void this.#names.add(nameOf(bookmark, body)),
    };
  }
}

export interface MoveMemory {
  has(bookmark: string, body: Uint8Array): boolean;
  add(bookmark: string, body: Uint8Array): void;
}
