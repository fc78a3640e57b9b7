import { AmmeterError } from "../../../shared/base/errors.ts";

export type ConnectionErrorCode =
  /** No connection could be made. */
  | "connection-refused"
  | "tls"
  /** A jump host or a proxy refused us, and will do so again. */
  | "ssh"
  | "proxy"
  | "proxy-password-needed"
  /** The link was lost. A command that was on its way may or may not have taken effect. */
  | "disconnected"
  /** There was no link, so the command never left this process. */
  | "not-sent"
  | "timed-out"
  | "already-connected"
  | "retry-time-exceeded"
  /** The client was closed on purpose. */
  | "closed";

export class ConnectionError extends AmmeterError {
  declare readonly code: ConnectionErrorCode;

  constructor(code: ConnectionErrorCode, message: string, options?: ErrorOptions) {
    super(code, message, options);
    this.name = "ConnectionError";
  }
}

/** The jump host or the proxy itself failed, rather than the server behind it. */
export class RouteError extends ConnectionError {}

/** The link was given up because nothing came over it, so it had been dead for a while by then. */
export class SilenceError extends ConnectionError {
  readonly silentMs: number;

  constructor(address: string, seconds: number) {
    super("disconnected", `Nothing has come from ${address} for ${seconds} s, not even a heartbeat.`);
    this.silentMs = seconds * 1000;
  }
}

/** Few spellings are confirmed, so reasons are matched loosely, and the first match wins. */
const REASON_CODES = [
  [/entitle|permission|not authori[sz]ed/i, "not-entitled"],
  [/auth|password|credential/i, "authentication"],
  [/name.*in.use/i, "name-in-use"],
  [/regex/i, "bad-regex"],
  [/filter/i, "bad-filter"],
  [/order.?by/i, "invalid-orderby"],
  [/option/i, "invalid-options"],
  [/bookmark/i, "invalid-bookmark"],
  [/sow.?key/i, "bad-sow-key"],
  [/sub.?id|subscription.*exists/i, "invalid-sub-id"],
  [/message.?type/i, "invalid-message-type"],
  [/topic/i, "invalid-topic"],
  [/duplicate/i, "duplicate"],
  [/parse/i, "parse-error"],
  [/logon.*required/i, "logon-required"],
  [/missing/i, "missing-fields"],
] as const;

export type CommandErrorCode = (typeof REASON_CODES)[number][1] | "refused";

/** The server refused a command or a logon. */
export class CommandError extends AmmeterError {
  declare readonly code: CommandErrorCode;
  /** The server's own words. */
  readonly reason: string;

  /** `what` completes "The server refused …". */
  constructor(what: string, reason = "") {
    const code = REASON_CODES.find(([pattern]) => pattern.test(reason))?.[1] ?? "refused";
    super(code, `The server refused ${what}${reason ? `: ${reason}` : " and gave no reason"}`);
    this.name = "CommandError";
    this.reason = reason;
  }
}

export function misuse(message: string): AmmeterError {
  return new AmmeterError("misuse", message);
}

export function toError(thrown: unknown): Error {
  return thrown instanceof Error ? thrown : new Error(String(thrown));
}
