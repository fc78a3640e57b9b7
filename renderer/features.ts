import { actionLogFeature } from "./features/action-log/feature.ts";
import { compareFeature } from "./features/compare/feature.ts";
import { configFeature } from "./features/config/feature.ts";
import { connectionsFeature } from "./features/connections/feature.ts";
import { deleteFeature } from "./features/delete/feature.ts";
import { explainFeature } from "./features/explain/feature.ts";
import { exportFeature } from "./features/export/feature.ts";
import { gridFeature } from "./rows/grid/feature.ts";
import { healthFeature } from "./features/health/feature.ts";
import { publishFeature } from "./features/publish/feature.ts";
import { queuesFeature } from "./features/queues/feature.ts";
import { rehearsalFeature } from "./features/rehearsal/feature.ts";
import { replayFeature } from "./features/replay/feature.ts";
import { storesFeature } from "./features/stores/feature.ts";
import { topicsFeature } from "./features/topics/feature.ts";
import { traceFeature } from "./features/trace/feature.ts";
import { viewsFeature } from "./features/views/feature.tsx";
import { watchesFeature } from "./features/watches/feature.ts";
import type { Feature } from "./platform/feature.ts";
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
