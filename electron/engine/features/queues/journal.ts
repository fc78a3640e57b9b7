import type { SavedMessage, SavedMessagesWriter } from "../../formats/input/saved-messages.ts";
import { SafetyCopy, type CopyPlace } from "../../server/copies/safety-copy.ts";
import type { QueueName } from "./queue.ts";

/** The safety copy of a subscription's deliveries. What cannot be written is kept for another try. */
export class Journal {
  #copy: SafetyCopy;
  #file: SavedMessagesWriter | undefined;
  #unsaved: SavedMessage[] = [];
  /** A write that failed may have left half a line, so nothing more can follow in that file. */
  #isTorn = false;

  constructor(
    private readonly place: CopyPlace,
    private readonly queue: QueueName,
    private readonly server: string,
  ) {
    this.#copy = this.#newCopy();
  }

  get path(): string {
    return this.#copy.path;
  }

  get unsavedCount(): number {
    return this.#unsaved.length;
  }

  open(): void {
    this.#file = this.#copy.open(this.server);
  }

  add(message: SavedMessage): void {
    this.#unsaved.push(message);
  }

  /** Returns once all that was added is on the disk, and throws otherwise. */
  flush(): void {
    if (this.#unsaved.length === 0) return;
    if (this.#isTorn) return this.#flushToNewFile();
    this.#isTorn = true;
    this.#write(this.#file!);
    this.#isTorn = false;
  }

  /** These are safe in another file. */
  forget(bookmarks: ReadonlySet<string | undefined>): void {
    this.#unsaved = this.#unsaved.filter(({ bookmark }) => !bookmarks.has(bookmark));
  }

  close(): void {
    this.#copy.close();
  }

  #flushToNewFile(): void {
    const copy = this.#newCopy();
    try {
      const file = copy.open(this.server);
      this.#write(file);
      this.close();
      [this.#copy, this.#file, this.#isTorn] = [copy, file, false];
    } catch (error) {
      copy.discard();
      throw error;
    }
  }

  #write(file: SavedMessagesWriter): void {
    file.append(this.#unsaved);
    file.sync();
    this.#unsaved = [];
  }

  #newCopy(): SafetyCopy {
    const { topic, messageType } = this.queue;
    return new SafetyCopy(this.place, { purpose: "take", topic, messageType });
  }
}
