import { appendFileSync, existsSync, mkdirSync, readFileSync, renameSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { toFailure } from "../../../shared/base/errors.ts";

const ROTATE_BYTES = 1024 * 1024;
const OLD_FILES = 3;

/**
 * The app's rotating log. Error messages can quote a body or a filter, so an error is logged as its code and
 * stack frames only.
 */
export class Log {
  readonly path: string;

  constructor(
    home: string,
    private readonly rotateBytes: number = ROTATE_BYTES,
  ) {
    this.path = join(home, "logs", "ammeter.log");
  }

  /** `event` must hold no secret and no message body. */
  info(event: string): void {
    this.#append("info", event);
  }

  error(event: string, error: unknown): void {
    const { code } = toFailure(error);
    const frames = error instanceof Error && code === "internal" ? ` ${error.name} ${stackFrames(error)}` : "";
    this.#append("error", `${event}: ${code}${frames}`);
  }

  recentErrors(count: number): string[] {
    if (!existsSync(this.path)) return [];
    return readFileSync(this.path, "utf8")
      .split("\n")
      .filter((line) => line.split(" ")[1] === "error")
      .slice(-count);
  }

  #append(level: string, text: string): void {
    try {
      mkdirSync(dirname(this.path), { recursive: true, mode: 0o700 });
      if ((statSync(this.path, { throwIfNoEntry: false })?.size ?? 0) >= this.rotateBytes) this.#rotate();
      appendFileSync(this.path, `${new Date().toISOString()} ${level} ${text.replace(/\p{Cc}+/gu, " ")}\n`);
    } catch {
      // A log that cannot be written must not take the console down.
    }
  }

  #rotate(): void {
    for (let age = OLD_FILES; age > 0; age--) {
      const newer = age === 1 ? this.path : `${this.path}.${age - 1}`;
      if (existsSync(newer)) renameSync(newer, `${this.path}.${age}`);
    }
  }
}

function stackFrames({ stack = "", message }: Error): string {
  return stack
    .replace(message, "")
    .split("\n")
    .filter((line) => line.startsWith("    at "))
    .slice(0, 6)
    .map((line) => line.trim())
    .join(" ");
}
