import { actionLogFeature } from "./action-log/feature.ts";
import { compareFeature } from "./compare/feature.ts";
import { configFeature } from "./config/feature.ts";
import { connectionsFeature } from "./connections/feature.ts";
import { deleteFeature } from "./delete/feature.ts";
import { explainFeature } from "./explain/feature.ts";
import { exportFeature } from "./export/feature.ts";
import { gridFeature } from "./grid/feature.ts";
import { healthFeature } from "./health/feature.ts";
import { publishFeature } from "./publish/feature.ts";
import { queuesFeature } from "./queues/feature.ts";
import { rehearsalFeature } from "./rehearsal/feature.ts";
import { replayFeature } from "./replay/feature.ts";
import { storesFeature } from "./stores/feature.ts";
import { topicsFeature } from "./topics/feature.ts";
import { traceFeature } from "./trace/feature.ts";
import { viewsFeature } from "./views/feature.tsx";
import { watchesFeature } from "./watches/feature.ts";
import type { Feature } from "./shell/feature.ts";
import { shellFeature } from "./shell/shell-feature.tsx";

/** In the order of the sidebar and the menus. */
export const FEATURES: readonly Feature[] = [
  connectionsFeature,
  viewsFeature,
  topicsFeature,
  healthFeature,
  queuesFeature,
  publishFeature,
  deleteFeature,
  replayFeature,
  storesFeature,
  explainFeature,
  compareFeature,
  traceFeature,
  configFeature,
  watchesFeature,
  actionLogFeature,
  exportFeature,
  gridFeature,
  rehearsalFeature,
  shellFeature,
];
