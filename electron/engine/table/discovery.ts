import { withRoom } from "./arrays.ts";
import { inSlices } from "../base/slices.ts";

/** Rows whose bodies may hold new columns, looked at in slices and in order of arrival. */
export class Discovery {
  #waiting: number[] = [];
  #isWaiting = new Int32Array(0);
  #lastPass: Promise<void> = Promise.resolve();
  readonly #stop = new AbortController();

  constructor(
    private readonly look: (row: number) => void,
    private readonly onProgress: () => void,
  ) {}

  add(row: number): void {
    if (row >= this.#isWaiting.length) this.#isWaiting = withRoom(this.#isWaiting, row + 1);
    if (this.#isWaiting[row] === 1) return;
    this.#isWaiting[row] = 1;
    if (this.#waiting.push(row) === 1) this.#lastPass = this.#lastPass.then(() => this.#pass());
  }

  /** Every row added before this call has been looked at. */
  settled(): Promise<void> {
    return this.#lastPass;
  }

  stop(): void {
    this.#stop.abort();
  }

  async #pass(): Promise<void> {
    const rows = this.#waiting;
    this.#waiting = [];
    const step = (index: number): void => {
      this.#isWaiting[rows[index]] = 0;
      this.look(rows[index]);
    };
    const { signal } = this.#stop;
    await inSlices(rows.length, step, { signal, onProgress: this.onProgress }).catch((error: unknown) => {
      if (!signal.aborted) throw error;
    });
  }
}
