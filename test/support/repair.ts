import type { RepairRequest } from "../../shared/contract/repair.ts";
import type { TestEngine } from "./engine.ts";

let opened = 0;

/** Plans a repair as the window does, and keeps it open. */
export async function openRepair({ call, watch, rows, connectionId }: TestEngine, request: RepairRequest) {
  const repairId = `repair-${++opened}`;
  const tab = await watch("repair.open", { repairId, connectionId, request }, ({ name }) => name !== "planning");
  const listed = () => tab.value as Extract<typeof tab.value, { name: "ready" }>;
  return {
    repairId,
    tab,
    summary: listed().summary,
    rows: () => rows(listed().tableId),
    run: (options = {}) => call("repair.run", { repairId, ...options }),
  };
}

/** Plans and runs a repair. */
export async function runRepair(engine: TestEngine, request: RepairRequest, options = {}) {
  return (await openRepair(engine, request)).run(options);
}
