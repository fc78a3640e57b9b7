import { AmmeterError } from "../../../../shared/base/errors.ts";

export interface InputMessage {
  /** May be a view into a larger chunk, which is never reused. */
  readonly body: Buffer;
  /** The line on which it starts, from 1. With another delimiter, in a ZIP or among binary messages, its position. */
  readonly line: number;
}

/** Messages come a chunk's worth at a time, since awaiting each one would cost more than sending it. */
export type MessageBatches = AsyncGenerator<InputMessage[], void>;

export class InputError extends AmmeterError {
  constructor(
    readonly line: number,
    problem: string,
    place = `Line ${line}`,
  ) {
    super("bad-input", `${place}: ${problem}`);
  }
}

export function tooLong(line: number, maxBytes: number, place?: string): InputError {
  return new InputError(line, `the message is longer than the limit of ${maxBytes} bytes.`, place);
}
