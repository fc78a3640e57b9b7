import type { EngineCalls } from "../../shared/contract/index.ts";
import type { Handlers } from "../../shared/rpc.ts";
import type { Engine } from "./engine.ts";
import { connectionService } from "./connections/service.ts";
import { settingsService } from "./settings/service.ts";
import { tableService } from "./table/service.ts";

export function createServices(engine: Engine): Handlers<EngineCalls> {
  return {
    ...connectionService(engine),
    ...settingsService(engine),
    ...tableService(engine),
  };
}
