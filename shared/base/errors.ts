import type { ErrorCode } from "./error-codes.ts";

export type { ErrorCode };

/**
 * The base of every error that Ammeter raises on purpose. `code` is stable; `message` is for people.
 * `Code` is wider only in the library, whose users may raise errors with codes of their own.
 */
export class AmmeterError<Code extends string = ErrorCode> extends Error {
  readonly code: Code;

  constructor(code: NoInfer<Code>, message: string, options?: ErrorOptions) {
    super(message, options);
    this.name = "AmmeterError";
    this.code = code;
  }
}

/** What work throws when it was stopped and has nothing to show. */
export function cancelledError(): AmmeterError {
  return new AmmeterError("cancelled", "Cancelled.");
}

/** An error as plain data, fit to cross a process boundary. */
export interface Failure {
  readonly code: ErrorCode;
  readonly message: string;
  /** The server's own words, when it refused something. */
  readonly reason?: string;
}

export function toFailure(error: unknown): Failure {
  if (typeof error !== "object" || error === null) return { code: "internal", message: String(error) };
  const { code, message, reason } = error as Partial<Record<keyof Failure, unknown>>;
  return {
    code: typeof code === "string" ? (code as ErrorCode) : "internal",
    message: fullDiskSentence(error) ?? (typeof message === "string" ? message : "Unknown error"),
    ...(typeof reason === "string" && { reason }),
  };
}

/** Any write can meet a full disk, so the system's bare code is put into words here, where every error passes. */
function fullDiskSentence({
  code,
  syscall,
  path,
}: {
  code?: unknown;
  syscall?: unknown;
  path?: unknown;
}): string | undefined {
  if (syscall === undefined || (code !== "ENOSPC" && code !== "EDQUOT")) return undefined;
  const cause = code === "ENOSPC" ? "The disk is full" : "Your disk quota is used up";
  return `${cause}, so ${typeof path === "string" ? path : "a file"} could not be written.`;
}

export function messageOf(error: unknown): string {
  return toFailure(error).message;
}

/** Makes a `switch` over a union fail to compile when a case is missing. */
export function unreachable(value: never): never {
  throw new AmmeterError("internal", `Unhandled case: ${String(value)}`);
}
