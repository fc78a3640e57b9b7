import type { EngineCalls } from "../../shared/contract/index.ts";
import type { Handlers } from "../../shared/rpc.ts";
import type { Engine } from "./engine.ts";
import { configService } from "./config/service.ts";
import { connectionService } from "./connections/service.ts";
import { explainService } from "./explain/service.ts";
import { healthService } from "./health/service.ts";
import { settingsService } from "./settings/service.ts";
import { tableService } from "./table/service.ts";
import { topicsService } from "./topics/service.ts";

export function createServices(engine: Engine): Handlers<EngineCalls> {
  return {
    ...configService(engine),
    ...connectionService(engine),
    ...explainService(engine),
    ...healthService(engine),
    ...settingsService(engine),
    ...tableService(engine),
    ...topicsService(engine),
  };
}
