import { renameOver } from "../../base/files/replace-file.ts";
import { savedMessagesIn, type SavedMessage, type SavedMessagesWriter } from "../../formats/input/saved-messages.ts";
import { SafetyCopy, type CopyPlace } from "../../server/copies/safety-copy.ts";

/** One topic's backup, for a delete whose records become known only as it goes. */
export class GrowingBackup {
  /** How many records it holds, without those that were struck out. */
  count = 0;
  readonly #copy: SafetyCopy;
  readonly #struckOut = new Set<number>();
  #file: SavedMessagesWriter | undefined;

  constructor(
    private readonly place: CopyPlace,
    private readonly source: { readonly topic: string; readonly messageType: string },
  ) {
    this.#copy = new SafetyCopy(place, { purpose: "backup", ...source });
  }

  get path(): string {
    return this.#copy.path;
  }

  /** Returns the position of the first of them. */
  append(server: string, records: readonly SavedMessage[]): number {
    const first = this.count + this.#struckOut.size;
    (this.#file ??= this.#copy.open(server)).append(records);
    this.count += records.length;
    return first;
  }

  sync(): void {
    this.#file?.sync();
  }

  /** For a record that was not deleted after all. */
  strikeOut(position: number): void {
    this.#struckOut.add(position);
    this.count--;
  }

  /** Takes out what was struck out, which an undo would otherwise bring back after someone else's delete. */
  async finish(server: string): Promise<void> {
    this.#copy.close();
    if (this.#struckOut.size === 0) return;
    const exact = new SafetyCopy(this.place, { purpose: "backup", ...this.source, count: this.count });
    await exact.save(server, async (append) => {
      let position = 0;
      for await (const batch of savedMessagesIn(this.path)) {
        append(batch.filter(() => !this.#struckOut.has(position++)));
      }
    });
    await renameOver(exact.path, this.path);
  }

  discard(): void {
    this.#copy.discard();
  }
}
