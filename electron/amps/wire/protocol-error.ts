import { AmmeterError } from "../../../shared/base/errors.ts";

export type ProtocolErrorCode = "frame-too-large" | "bad-header" | "bad-record" | "truncated";

/** The byte stream is not AMPS, or is damaged. Nothing after it can be trusted, so the connection ends. */
export class ProtocolError extends AmmeterError {
  declare readonly code: ProtocolErrorCode;

  constructor(code: ProtocolErrorCode, message: string) {
    super(code, message);
    this.name = "ProtocolError";
  }
}
