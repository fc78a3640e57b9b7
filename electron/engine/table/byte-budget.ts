/** The memory that all tables share. */
export class ByteBudget {
  usedBytes = 0;

  constructor(public maxBytes: number) {}

  take(bytes: number): boolean {
    if (this.usedBytes + bytes > this.maxBytes) return false;
    this.usedBytes += bytes;
    return true;
  }

  give(bytes: number): void {
    this.usedBytes -= bytes;
  }
}
