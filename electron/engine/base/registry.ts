import { AmmeterError, type ErrorCode } from "../../../shared/base/errors.ts";

/** What the window has open, by the id that it chose. */
export class Registry<Value> {
  readonly #values = new Map<string, Value>();

  constructor(
    private readonly goneMessage: string,
    private readonly goneCode: ErrorCode = "cancelled",
  ) {}

  add(id: string, value: Value, signal: AbortSignal): void {
    if (signal.aborted) return;
    this.#values.set(id, value);
    signal.addEventListener("abort", () => this.#values.get(id) === value && this.#values.delete(id));
  }

  find(id: string): Value | undefined {
    return this.#values.get(id);
  }

  get(id: string): Value {
    const value = this.#values.get(id);
    if (!value) throw new AmmeterError(this.goneCode, this.goneMessage);
    return value;
  }

  /** For what serves only once. */
  take(id: string): Value {
    const value = this.get(id);
    this.#values.delete(id);
    return value;
  }
}
