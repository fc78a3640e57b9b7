/** A set of listeners. `add` returns the function that removes one again. */
export class Listeners<Value = void> {
  readonly #listeners = new Set<(value: Value) => void>();

  add(listener: (value: Value) => void, signal?: AbortSignal): () => void {
    const remove = (): void => {
      this.#listeners.delete(listener);
      signal?.removeEventListener("abort", remove);
    };
    if (!signal?.aborted) this.#listeners.add(listener);
    signal?.addEventListener("abort", remove);
    return remove;
  }

  /** Resolves with the next value. */
  next(): Promise<Value> {
    return new Promise((resolve) => {
      const remove = this.add((value) => {
        remove();
        resolve(value);
      });
    });
  }

  emit(value: Value): void {
    for (const listener of Array.from(this.#listeners)) listener(value);
  }
}
