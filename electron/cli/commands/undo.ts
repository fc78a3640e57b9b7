import type { Command } from "commander";
import { AmmeterError } from "../../../shared/base/errors.ts";
import type { LoggedAction } from "../../../shared/contract/writes.ts";
import { dataHome } from "../../engine/base/files/home.ts";
import { undoPlanner } from "../../engine/features/repair/plans/undo.ts";
import { changedNothing, partsOf } from "../../engine/server/repair/undoable.ts";
import { WriteGate } from "../../engine/server/writer/gate.ts";
import { addRepairFlags, type RepairFlags } from "../repair-flags.ts";
import { repair } from "../repairing.ts";
import { report, stopSignal } from "../terminal.ts";

interface Flags extends RepairFlags {
  readonly otherServer?: boolean;
}

export function define(command: Command): void {
  command
    .argument("<id>", 'an action of the log, or "last" for the latest that changed this server')
    .option("--other-server", "undo it here although it was done on another address, as after a failover");
  addRepairFlags(command).action(async (id: string, flags: Flags) => {
    const { actions } = await new WriteGate(dataHome()).log.read();
    let actionId = id;
    let parts = 1;
    for (let part = 0; part < parts && !stopSignal().aborted; part++) {
      await repair(flags, ({ servers }) => {
        if (actionId === "last") actionId = lastOn(flags.otherServer ? undefined : servers, actions);
        const action = actions.find((each) => each.id === actionId);
        if (action) parts = partsOf(action);
        return undoPlanner(actions, { actionId, part, onOtherServer: flags.otherServer });
      });
    }
  });
}

/** Without `servers`, on any. */
function lastOn(servers: readonly string[] | undefined, actions: readonly LoggedAction[]): string {
  const last = actions.findLast((action) => (servers?.includes(action.server) ?? true) && !changedNothing(action));
  if (!last)
    throw new AmmeterError(
      "no-undo",
      `The action log has nothing that changed ${servers?.join(" or ") ?? "a server"}.`,
    );
  report(`note: The last action is the ${last.kind} on ${last.topic} by ${last.user} at ${last.time}.`);
  return last.id;
}
