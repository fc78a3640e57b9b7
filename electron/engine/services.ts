import type { EngineCalls } from "../../shared/contract/index.ts";
import type { Handlers } from "../../shared/contract/rpc.ts";
import type { Engine } from "./engine.ts";
import { adminActionService } from "./features/admin-actions/service.ts";
import { caseService } from "./features/case/service.ts";
import { compareService } from "./features/compare/service.ts";
import { configService } from "./features/config/service.ts";
import { connectionService } from "./features/connections/service.ts";
import { copiesService } from "./features/copies/service.ts";
import { deleteService } from "./features/delete/service.ts";
import { explainService } from "./features/explain/service.ts";
import { exportService } from "./features/export/service.ts";
import { estateService } from "./features/health/estate/service.ts";
import { failoverService } from "./features/failover/service.ts";
import { findService } from "./features/find/service.ts";
import { healthService } from "./features/health/service.ts";
import { historyService } from "./features/history/service.ts";
import { inspectorService } from "./features/inspector/service.ts";
import { jobService } from "./features/jobs/service.ts";
import { logsService } from "./features/logs/service.ts";
import { publishService } from "./features/publish/service.ts";
import { queuesService } from "./features/queues/service.ts";
import { rehearsalService } from "./features/rehearsal/service.ts";
import { repairService } from "./features/repair/service.ts";
import { replayService } from "./features/replay/service.ts";
import { savedViewService } from "./features/saved-views/service.ts";
import { settingsService } from "./features/settings/service.ts";
import { storesService } from "./features/stores/service.ts";
import { summaryService } from "./features/summary/service.ts";
import { tableService } from "./features/grid/service.ts";
import { timelineService } from "./features/timeline/service.ts";
import { topicsService } from "./features/topics/service.ts";
import { traceService } from "./features/trace/service.ts";
import { viewService } from "./features/views/service.ts";
import { watchesService } from "./features/watches/service.ts";
import { actionLogService } from "./features/action-log/service.ts";

export function createServices(engine: Engine): Handlers<EngineCalls> {
  return {
    ...adminActionService(engine),
    ...caseService(engine),
    ...compareService(engine),
    ...configService(engine),
    ...connectionService(engine),
    ...copiesService(engine),
    ...deleteService(engine),
    ...explainService(engine),
    ...exportService(engine),
    ...estateService(engine),
    ...failoverService(engine),
    ...findService(engine),
    ...healthService(engine),
    ...historyService(engine),
    ...inspectorService(engine),
    ...jobService(engine),
    ...logsService(engine),
    ...publishService(engine),
    ...queuesService(engine),
    ...rehearsalService(engine),
    ...repairService(engine),
    ...replayService(engine),
    ...savedViewService(),
    ...settingsService(engine),
    ...storesService(engine),
    ...summaryService(engine),
    ...tableService(engine),
    ...timelineService(engine),
    ...topicsService(engine),
    ...traceService(engine),
    ...viewService(engine),
    ...watchesService(engine),
    ...actionLogService(engine),
  };
}
