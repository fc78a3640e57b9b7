import { actionLogFeature } from "./features/action-log/feature.ts";
import { administer } from "./features/admin-actions/ask-and-act.tsx";
import { caseFeature, pinChart } from "./features/case/feature.ts";
import { compareFeature } from "./features/compare/feature.ts";
import { configFeature } from "./features/config/feature.ts";
import { connectionsFeature } from "./features/connections/feature.ts";
import { editProfile } from "./features/connections/profile-dialog.tsx";
import { copiesFeature } from "./features/copies/feature.ts";
import { deleteFeature } from "./features/delete/feature.ts";
import { explainFeature } from "./features/explain/feature.ts";
import { exportRows } from "./features/export/export-dialog.tsx";
import { exportFeature } from "./features/export/feature.ts";
import { checkFailover, failoverFeature } from "./features/failover/feature.ts";
import { findFeature, openFind } from "./features/find/feature.ts";
import { healthFeature } from "./features/health/feature.ts";
import { historyFeature } from "./features/history/feature.ts";
import { openHistory } from "./features/history/open-history.ts";
import { logsFeature } from "./features/logs/feature.ts";
import { openLogs } from "./features/logs/open-logs.ts";
import { publishFeature } from "./features/publish/feature.ts";
import { openDraft, editAndResend } from "./features/publish/publish-tab.tsx";
import { queuesFeature } from "./features/queues/feature.ts";
import { rehearsalFeature } from "./features/rehearsal/feature.ts";
import { repairFeature } from "./features/repair/feature.ts";
import { draftRepair, openFromLog, openRepair, undoSavedIn } from "./features/repair/open-repair.ts";
import { replayFeature } from "./features/replay/feature.ts";
import { openReplayAt, openReplayFrom } from "./features/replay/open-replay.ts";
import { openStore } from "./features/stores/actions.ts";
import { storesFeature } from "./features/stores/feature.ts";
import { openTimeline, timelineFeature } from "./features/timeline/feature.ts";
import { topicsFeature } from "./features/topics/feature.ts";
import { openEntry } from "./features/topics/open-entry.ts";
import { traceFeature } from "./features/trace/feature.ts";
import { showFrame } from "./features/trace/show-frame.ts";
import { viewsFeature } from "./features/views/feature.tsx";
import { openTopic } from "./features/views/open-topic.ts";
import { watchesFeature } from "./features/watches/feature.ts";
import { watchFigure } from "./features/watches/figure-dialog.tsx";
import type { Feature } from "./platform/feature.ts";
import type { Requests } from "./platform/requests.ts";
import { gridFeature } from "./rows/grid/feature.ts";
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
  repairFeature,
  explainFeature,
  historyFeature,
  findFeature,
  timelineFeature,
  caseFeature,
  compareFeature,
  failoverFeature,
  traceFeature,
  logsFeature,
  configFeature,
  watchesFeature,
  actionLogFeature,
  copiesFeature,
  exportFeature,
  gridFeature,
  rehearsalFeature,
  shellFeature,
];

/** Which feature answers what the others may ask. */
export const ANSWERS: Requests = {
  openTopic,
  openEntry,
  openDraft,
  editAndResend,
  openReplayFrom,
  openReplayAt,
  openTimeline,
  pinChart,
  openHistory,
  openFind,
  openRepair,
  draftRepair,
  openFromLog,
  undoSavedIn,
  openStore,
  openLogs,
  showFrame,
  editProfile,
  exportRows,
  watchFigure,
  checkFailover,
  administer,
};
