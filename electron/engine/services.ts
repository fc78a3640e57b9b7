import type { EngineCalls } from "../../shared/contract/index.ts";
import type { Handlers } from "../../shared/rpc.ts";
import type { Engine } from "./engine.ts";
import { compareService } from "./compare/service.ts";
import { configService } from "./config/service.ts";
import { connectionService } from "./connections/service.ts";
import { deleteService } from "./delete/service.ts";
import { explainService } from "./explain/service.ts";
import { exportService } from "./export/service.ts";
import { healthService } from "./health/service.ts";
import { inspectorService } from "./inspector/service.ts";
import { publishService } from "./publish/service.ts";
import { queuesService } from "./queues/service.ts";
import { rehearsalService } from "./rehearsal/service.ts";
import { replayService } from "./replay/service.ts";
import { settingsService } from "./settings/service.ts";
import { storesService } from "./stores/service.ts";
import { tableService } from "./table/service.ts";
import { topicsService } from "./topics/service.ts";
import { traceService } from "./trace/service.ts";
import { viewService } from "./views/service.ts";
import { watchesService } from "./watches/service.ts";
import { actionLogService } from "./writes/service.ts";

export function createServices(engine: Engine): Handlers<EngineCalls> {
  return {
    ...compareService(engine),
    ...configService(engine),
    ...connectionService(engine),
    ...deleteService(engine),
    ...explainService(engine),
    ...exportService(engine),
    ...healthService(engine),
    ...inspectorService(engine),
    ...publishService(engine),
    ...queuesService(engine),
    ...rehearsalService(engine),
    ...replayService(engine),
    ...settingsService(engine),
    ...storesService(engine),
    ...tableService(engine),
    ...topicsService(engine),
    ...traceService(engine),
    ...viewService(engine),
    ...watchesService(engine),
    ...actionLogService(engine),
  };
}
