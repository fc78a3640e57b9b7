import { join } from "node:path";
import { AmmeterError, messageOf, toFailure } from "../../../../shared/base/errors.ts";
import type { Outcome, WriteAction } from "../../../../shared/contract/writes.ts";
import { ActionLog } from "../../formats/action-log.ts";

export interface WriteTarget {
  readonly readOnly: boolean;
  /** The address that is written to, without a password; for a store, its path. */
  readonly server: string;
}

/** Does the write. Returning no outcome means that it is confirmed. */
export type Send = () => Promise<Outcome | void> | Outcome | void;

/** The codes of errors that are raised before anything leaves this process. */
const NOT_SENT = new Set(["not-sent", "read-only", "misuse"]);

/** Every write passes here: read-only is enforced, the action is on the disk before it is sent, its outcome after. */
export class WriteGate {
  readonly log: ActionLog;

  constructor(home: string) {
    this.log = new ActionLog(join(home, "action-log.jsonl"));
  }

  /** Throws `read-only` without calling `send`. An error from `send` is logged as an outcome and thrown again. */
  async write(target: WriteTarget, action: WriteAction, send: Send): Promise<Outcome> {
    if (target.readOnly) return this.#refuse(target, action);
    const id = await this.log.begin(target.server, action).catch((error: unknown) => {
      throw new AmmeterError("action-log", `Nothing was sent, since it could not be logged. ${messageOf(error)}`);
    });
    let outcome: Outcome;
    try {
      outcome = (await send()) ?? { status: "confirmed", count: action.count };
    } catch (error) {
      await this.#end(id, outcomeOfError(error));
      throw error;
    }
    return this.#end(id, outcome);
  }

  /** As `write`, but a failure of `send` comes back as a refused or unknown outcome. Read-only still throws. */
  attempt(target: WriteTarget, action: WriteAction, send: Send): Promise<Outcome> {
    return this.write(target, action, async () => {
      try {
        return await send();
      } catch (error) {
        return outcomeOfError(error);
      }
    });
  }

  async #refuse(target: WriteTarget, action: WriteAction): Promise<never> {
    const message = `This connection is read-only: the ${action.kind} on ${action.topic} was not sent.`;
    const refusal = new AmmeterError("read-only", message);
    // The refusal stands even if it cannot be logged.
    const id = await this.log.begin(target.server, action).catch(() => undefined);
    if (id) await this.#end(id, outcomeOfError(refusal));
    throw refusal;
  }

  /** The write has happened by now, so a log that fails must not hide its outcome. */
  async #end(id: string, outcome: Outcome): Promise<Outcome> {
    try {
      await this.log.end(id, outcome);
      return outcome;
    } catch (error) {
      return { ...outcome, detail: `${outcome.detail ?? ""} The outcome is not logged. ${messageOf(error)}`.trim() };
    }
  }
}

/** Only the server's word, or certainty that nothing was sent, makes a refusal. All else is unknown. */
export function outcomeOfError(error: unknown): Outcome {
  const { code, message, reason } = toFailure(error);
  if (reason !== undefined || NOT_SENT.has(code)) return { status: "refused", detail: message };
  return { status: "unknown", detail: `${message} It may or may not have taken effect, and nothing was retried.` };
}
