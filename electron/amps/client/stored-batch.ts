/** The writes that share one commit of the publish store. Each caller is told its own sequence number. */
export class StoredBatch {
  private readonly sequences: bigint[] = [];
  private readonly promises: Promise<bigint>[] = [];
  private readonly resolvers: ((outcome: bigint | Promise<never>) => void)[] = [];
  private readonly keep = (resolve: (typeof this.resolvers)[number]): void => void this.resolvers.push(resolve);

  add(sequence: bigint): Promise<bigint> {
    const promise = new Promise<bigint>(this.keep);
    this.sequences.push(sequence);
    this.promises.push(promise);
    return promise;
  }

  resolve(): void {
    this.resolvers.forEach((resolve, index) => resolve(this.sequences[index]));
  }

  /** A publisher may await only every so many writes, so the others must not count as unhandled. */
  reject(error: unknown): void {
    const failure = Promise.reject(error);
    for (const promise of this.promises) promise.catch(() => {});
    for (const resolve of this.resolvers) resolve(failure);
  }
}
