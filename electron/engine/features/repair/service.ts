import { AmmeterError } from "../../../../shared/base/errors.ts";
import type { repairCalls } from "../../../../shared/contract/repair.ts";
import type { Handlers } from "../../../../shared/contract/rpc.ts";
import type { Engine } from "../../engine.ts";

export function repairService(_engine: Engine): Handlers<typeof repairCalls> {
  const refuse = (): never => {
    throw new AmmeterError("misuse", "Repairs cannot be planned yet.");
  };
  return {
    "repair.open": refuse,
    "repair.run": refuse,
    "repair.pause": refuse,
    "repair.record": refuse,
    "repair.unfinished": () => [],
  };
}
