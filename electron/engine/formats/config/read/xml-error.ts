import { AmmeterError, type ErrorCode } from "../../../../../shared/base/errors.ts";

/** Stops the reading of a file, and becomes a finding on that line. */
export class XmlError extends AmmeterError {
  constructor(
    code: ErrorCode,
    readonly line: number,
    reason: string,
    readonly fix: string,
  ) {
    super(code, reason);
  }
}

export function lineAt(text: string, offset: number): number {
  return text.slice(0, offset).split("\n").length;
}
