import { actionLogCalls } from "./action-log.ts";
import { adminActionCalls } from "./admin-actions.ts";
import { caseCalls } from "./case.ts";
import { compareCalls } from "./compare.ts";
import { configCalls } from "./config.ts";
import { connectionCalls } from "./connections.ts";
import { copiesCalls } from "./copies.ts";
import { deleteCalls } from "./delete.ts";
import { estateCalls } from "./estate.ts";
import { explainCalls } from "./explain.ts";
import { exportCalls } from "./export.ts";
import { failoverCalls } from "./failover.ts";
import { findCalls } from "./find.ts";
import { healthCalls } from "./health.ts";
import { historyCalls } from "./history.ts";
import { inspectorCalls } from "./inspector.ts";
import { jobCalls } from "./jobs.ts";
import { logCalls } from "./logs.ts";
import { publishCalls } from "./publish.ts";
import { queuesCalls } from "./queues.ts";
import { rehearsalCalls } from "./rehearsal.ts";
import { repairCalls } from "./repair.ts";
import { replayCalls } from "./replay.ts";
import { savedViewCalls } from "./saved-views.ts";
import { settingsCalls } from "./settings.ts";
import { storesCalls } from "./stores.ts";
import { summaryCalls } from "./summary.ts";
import { tableCalls } from "./table.ts";
import { timelineCalls } from "./timeline.ts";
import { topicsCalls } from "./topics.ts";
import { traceCalls } from "./trace.ts";
import { viewCalls } from "./views.ts";
import { watchesCalls } from "./watches.ts";

/** Every call that the window can make of the engine. */
export const engineCalls = {
  ...actionLogCalls,
  ...adminActionCalls,
  ...caseCalls,
  ...compareCalls,
  ...configCalls,
  ...connectionCalls,
  ...copiesCalls,
  ...deleteCalls,
  ...estateCalls,
  ...explainCalls,
  ...exportCalls,
  ...failoverCalls,
  ...findCalls,
  ...healthCalls,
  ...historyCalls,
  ...inspectorCalls,
  ...jobCalls,
  ...logCalls,
  ...publishCalls,
  ...queuesCalls,
  ...rehearsalCalls,
  ...repairCalls,
  ...replayCalls,
  ...savedViewCalls,
  ...settingsCalls,
  ...storesCalls,
  ...summaryCalls,
  ...tableCalls,
  ...timelineCalls,
  ...topicsCalls,
  ...traceCalls,
  ...viewCalls,
  ...watchesCalls,
};

export type EngineCalls = typeof engineCalls;
