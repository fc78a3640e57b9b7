import type { Command } from "commander";
import { AmmeterError } from "../../../shared/base/errors.ts";
import type { LoggedAction } from "../../../shared/contract/writes.ts";
import { dataHome } from "../../engine/base/files/home.ts";
import { undoPlanner } from "../../engine/features/repair/plans/undo.ts";
import { changedNothing } from "../../engine/server/repair/undoable.ts";
import { WriteGate } from "../../engine/server/writer/gate.ts";
import { addRepairFlags, type RepairFlags } from "../repair-flags.ts";
import { repair } from "../repairing.ts";
import { report } from "../terminal.ts";

interface Flags extends RepairFlags {
  readonly otherServer?: boolean;
}

export function define(command: Command): void {
  command
    .argument("<id>", 'an action of the log, or "last" for the latest that changed this server')
    .option("--other-server", "undo it here although it was done on another address, as after a failover");
  addRepairFlags(command).action((id: string, flags: Flags) =>
    repair(flags, async ({ servers }) => {
      const { actions } = await new WriteGate(dataHome()).log.read();
      return undoPlanner(actions, id === "last" ? lastOn(servers, actions) : id, flags.otherServer);
    }),
  );
}

function lastOn(servers: readonly string[], actions: readonly LoggedAction[]): string {
  const last = actions.findLast((action) => servers.includes(action.server) && !changedNothing(action));
  if (!last) throw new AmmeterError("no-undo", `The action log has nothing that changed ${servers.join(" or ")}.`);
  report(`note: The last action is the ${last.kind} on ${last.topic} by ${last.user} at ${last.time}.`);
  return last.id;
}
