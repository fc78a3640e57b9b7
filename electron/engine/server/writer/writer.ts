import { AmmeterError } from "../../../../shared/base/errors.ts";
import type { Outcome, WriteAction } from "../../../../shared/contract/writes.ts";
import type { Client } from "../../../amps/client/client.ts";
import type { Send, WriteGate, WriteTarget } from "./gate.ts";

/** How every write made by hand is sent: outside any store, never again, and with an end to the wait for a reply. */
export const ONCE = { retry: false, store: false, timeoutMs: 10_000 } as const;

export function linkChanged(): AmmeterError {
  return new AmmeterError(
    "not-sent",
    "The link was lost after this was read, so nothing was sent. Read it again first.",
  );
}

/** A client and the gate that its writes pass. */
export class Writer {
  constructor(
    readonly client: Client,
    private readonly gate: WriteGate,
    readonly target: WriteTarget,
    /** True once the link that the operator agreed to is gone. */
    private readonly isVoid: () => boolean = () => false,
  ) {}

  /** Throws under read-only. Any other failure is an outcome. */
  attempt(action: WriteAction, send: Send): Promise<Outcome> {
    return this.gate.attempt(this.target, action, () => {
      if (this.isVoid()) throw linkChanged();
      return send();
    });
  }
}

/** The command line's way to end: anything but a confirmed outcome is a failure that says which it is. */
export function requireConfirmed({ status, detail }: Outcome): void {
  if (status === "refused") throw new AmmeterError("refused", detail ?? "The write was refused.");
  if (status === "unknown") throw new AmmeterError("outcome-unknown", `The outcome is unknown. ${detail ?? ""}`);
}

/** Maps with at most `width` calls under way, started in order. */
export async function mapPipelined<Item, Result>(
  items: readonly Item[],
  width: number,
  call: (item: Item) => Promise<Result>,
): Promise<Result[]> {
  const results: Result[] = [];
  let next = 0;
  const work = async (): Promise<void> => {
    while (next < items.length) {
      const index = next++;
      results[index] = await call(items[index]);
    }
  };
  await Promise.all(Array.from({ length: Math.min(width, items.length) }, work));
  return results;
}
