import type { deleteCalls } from "../../../../shared/contract/delete.ts";
import { AmmeterError } from "../../../../shared/base/errors.ts";
import { untilAborted, type Handlers } from "../../../../shared/contract/rpc.ts";
import type { Engine } from "../../engine.ts";
import { PlannedDelete, refuseQueue } from "./planned-delete.ts";
import { restoreJob, summarizeBackup } from "./restore.ts";

export function deleteService(engine: Engine): Handlers<typeof deleteCalls> {
  const previews = new Map<string, PlannedDelete>();

  return {
    async "delete.preview"({ previewId, connectionId, topic, messageType, selector }, { signal, update }) {
      const connection = engine.connections.get(connectionId);
      const rows = "keys" in selector ? selector.keys.map((key) => engine.tables.table(selector.tableId).get(key)) : [];
      const kind = await connection.reader.kindOf(topic, messageType);
      refuseQueue(topic, kind);
      const table = engine.tables.create({ messageType, provenance: () => plan.provenance });
      const plan: PlannedDelete = new PlannedDelete(connection, topic, messageType, table);
      const mayBeQueue = kind === "unknown";
      const { generation } = plan;
      const tableId = engine.tables.add(plan.table, signal);
      const tell = (complete: boolean): void =>
        update({
          tableId,
          generation,
          complete,
          mayBeQueue,
          count: plan.count,
          missing: plan.missing,
          changed: plan.changed,
        });
      try {
        if ("keys" in selector) await plan.loadRows(rows, selector.partial, signal);
        else await plan.loadMatches(selector.filter, signal, () => tell(false));
        previews.set(previewId, plan);
        tell(true);
        await untilAborted(signal);
      } finally {
        if (previews.get(previewId) === plan) previews.delete(previewId);
        void plan.dispose();
      }
    },

    "delete.commit"({ previewId, evenIfChanged, reason, jobId }, caller) {
      const plan = previews.get(previewId);
      if (!plan) throw new AmmeterError("not-sent", "That preview has been closed, so nothing was deleted.");
      return engine.jobs.answer(plan.commitJob(engine.home, evenIfChanged, reason), jobId, caller);
    },

    "delete.readBackup": ({ path }) => summarizeBackup(path),

    async "delete.restore"({ connectionId, jobId, ...request }, caller) {
      const summary = await summarizeBackup(request.path);
      const job = restoreJob(engine.connections.get(connectionId), request, summary, engine.gate.log);
      return engine.jobs.answer(job, jobId, caller);
    },
  };
}
