/** A server's version, such as `5.3.5.100.123456.abc1234`. It is not semver: the first four numbers order it. */
export class ServerVersion {
  readonly numbers: readonly number[];

  constructor(readonly text: string) {
    this.numbers = /\d+(\.\d+(?![\da-z])){0,3}/i.exec(text)?.[0].split(".").map(Number) ?? [];
  }

  /** Negative, zero or positive as this version is older than, the same as or newer than `other`. */
  compare(other: ServerVersion | string): number {
    const { numbers } = typeof other === "string" ? new ServerVersion(other) : other;
    for (let index = 0; index < 4; index++) {
      const difference = (this.numbers[index] ?? 0) - (numbers[index] ?? 0);
      if (difference !== 0) return Math.sign(difference);
    }
    return 0;
  }

  atLeast(other: ServerVersion | string): boolean {
    return this.compare(other) >= 0;
  }

  toString(): string {
    return this.text;
  }
}
