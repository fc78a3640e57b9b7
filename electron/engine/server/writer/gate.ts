import { join } from "node:path";
import { AmmeterError, messageOf } from "../../../../shared/base/errors.ts";
import type { Profile } from "../../../../shared/contract/profile.ts";
import type { ActionKind, Outcome, WriteAction } from "../../../../shared/contract/writes.ts";
import { ActionLog } from "../../formats/action-log.ts";
import { markingPartial, outcomeOfError, withRemark } from "./outcomes.ts";

/** Both can change while a write is under way, so the gate reads them at the moment of use. */
export interface WriteTarget {
  readonly readOnly: boolean;
  /** The address that is written to, without a password; for a store, its path. */
  readonly server: string;
}

export type SigningProfile = Pick<Profile, "name" | "requiresReason">;

/** Who answers for the writes that pass a gate. */
export interface Signer {
  readonly reason?: string;
  /** Asked for each write, since a profile can be edited while it is open. A command's flags are no saved profile. */
  readonly profile?: () => SigningProfile | undefined;
}

/** These change only a file on this computer, so a profile's demand for a reason does not cover them. */
const STORE_CHANGES: readonly ActionKind[] = ["discard", "prune", "purge"];

/** The Writer's bookkeeping: an action is on the disk before it is sent, and its outcome after. */
export class WriteGate {
  readonly log: ActionLog;

  constructor(
    private readonly home: string,
    private readonly signer: Signer = {},
  ) {
    this.log = new ActionLog(join(home, "action-log.jsonl"));
  }

  /** The same log, for the writes of one profile. */
  of(profile: Signer["profile"]): WriteGate {
    return new WriteGate(this.home, { ...this.signer, profile });
  }

  /** The same log, for writes with this reason. A blank one changes nothing. */
  because(reason: string | undefined): WriteGate {
    return reason?.trim() ? new WriteGate(this.home, { ...this.signer, reason: reason.trim() }) : this;
  }

  /** Throws, without calling `send`, if it is not allowed or cannot be logged. Any other failure is an outcome. */
  async pass(
    target: WriteTarget,
    action: WriteAction,
    send: (id: string) => Promise<Outcome> | Outcome,
  ): Promise<Outcome> {
    await this.refuseUnlessAllowed(target, action);
    const { server } = target;
    const id = await this.#begin(server, action).catch((error: unknown) => {
      throw new AmmeterError("action-log", `Nothing was sent, since it could not be logged. ${messageOf(error)}`);
    });
    let outcome: Outcome;
    try {
      // Read-only may have been turned on while the log was being written.
      if (target.readOnly) throw readOnlyError(action);
      outcome = markingPartial(await send(id));
    } catch (error) {
      outcome = outcomeOfError(error);
    }
    return this.#end(id, outcome, target.server === server ? undefined : target.server);
  }

  async refuseIfReadOnly(target: WriteTarget, action: WriteAction): Promise<void> {
    if (target.readOnly) await this.refuse(target, action, readOnlyError(action));
  }

  async refuseUnlessAllowed(target: WriteTarget, action: WriteAction): Promise<void> {
    await this.refuseIfReadOnly(target, action);
    const profile = this.signer.profile?.();
    if (!profile?.requiresReason || this.signer.reason || STORE_CHANGES.includes(action.kind)) return;
    const message = `${profile.name} requires a reason for every write, so the ${action.kind} was not sent.`;
    await this.refuse(target, action, new AmmeterError("reason-required", message));
  }

  /** Logs an action that never began, and throws the reason. */
  async refuse(target: WriteTarget, action: WriteAction, reason: unknown): Promise<never> {
    // The refusal stands even if it cannot be logged.
    const id = await this.#begin(target.server, action).catch(() => undefined);
    if (id) await this.#end(id, { status: "refused", detail: messageOf(reason) });
    throw reason;
  }

  /** Logs what was found to be a write only once it had been sent. */
  async record(server: string, action: WriteAction, outcome: Outcome): Promise<void> {
    await this.log.end(await this.#begin(server, action), outcome);
  }

  #begin(server: string, action: WriteAction): Promise<string> {
    const { profile, reason } = this.signer;
    return this.log.begin(server, { ...action, profile: profile?.()?.name, reason });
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
