import { join } from "node:path";
import { AmmeterError, messageOf } from "../../../../shared/base/errors.ts";
import type { Outcome, WriteAction } from "../../../../shared/contract/writes.ts";
import { ActionLog } from "../../formats/action-log.ts";
import { markingPartial, outcomeOfError, withRemark } from "./outcomes.ts";

/** Both can change while a write is under way, so the gate reads them at the moment of use. */
export interface WriteTarget {
  readonly readOnly: boolean;
  /** The address that is written to, without a password; for a store, its path. */
  readonly server: string;
}

/** The Writer's bookkeeping: an action is on the disk before it is sent, and its outcome after. */
export class WriteGate {
  readonly log: ActionLog;

  constructor(home: string) {
    this.log = new ActionLog(join(home, "action-log.jsonl"));
  }

  /** Throws, without calling `send`, under read-only or if the log cannot be written. Any other failure is an outcome. */
  async pass(target: WriteTarget, action: WriteAction, send: () => Promise<Outcome> | Outcome): Promise<Outcome> {
    await this.refuseIfReadOnly(target, action);
    const { server } = target;
    const id = await this.log.begin(server, action).catch((error: unknown) => {
      throw new AmmeterError("action-log", `Nothing was sent, since it could not be logged. ${messageOf(error)}`);
    });
    let outcome: Outcome;
    try {
      // Read-only may have been turned on while the log was being written.
      if (target.readOnly) throw readOnlyError(action);
      outcome = markingPartial(await send());
    } catch (error) {
      outcome = outcomeOfError(error);
    }
    return this.#end(id, outcome, target.server === server ? undefined : target.server);
  }

  async refuseIfReadOnly(target: WriteTarget, action: WriteAction): Promise<void> {
    if (target.readOnly) await this.refuse(target, action, readOnlyError(action));
  }

  /** Logs an action that never began, and throws the reason. */
  async refuse(target: WriteTarget, action: WriteAction, reason: unknown): Promise<never> {
    // The refusal stands even if it cannot be logged.
    const id = await this.log.begin(target.server, action).catch(() => undefined);
    if (id) await this.#end(id, { status: "refused", detail: messageOf(reason) });
    throw reason;
  }

  /** Logs what was found to be a write only once it had been sent. */
  async record(server: string, action: WriteAction, outcome: Outcome): Promise<void> {
    await this.log.end(await this.log.begin(server, action), outcome);
  }

  /** The write has happened by now, so a log that fails must not hide its outcome. */
  async #end(id: string, outcome: Outcome, movedTo?: string): Promise<Outcome> {
    try {
      await this.log.end(id, outcome, movedTo);
      return outcome;
    } catch (error) {
      return withRemark(outcome, `The outcome is not logged. ${messageOf(error)}`);
    }
  }
}

function readOnlyError({ kind, topic, target }: WriteAction): AmmeterError {
  const subject = target === undefined ? `on ${topic}` : `of ${target}`;
  return new AmmeterError("read-only", `This connection is read-only: the ${kind} ${subject} was not sent.`);
}
