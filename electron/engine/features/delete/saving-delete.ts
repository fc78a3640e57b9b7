import type { Outcome } from "../../../../shared/contract/writes.ts";
import type { JobSpec } from "../../base/jobs/job.ts";
import type { Connection } from "../../server/connection/connection.ts";
import { Table } from "../../table/table.ts";
import { deleteEnding } from "./delete-job.ts";
import { PlannedDelete, refuseQueue } from "./planned-delete.ts";

/** Reads what matches, backs it up and deletes exactly those keys, without asking. No match leaves no backup. */
export function savingDeleteJob(
  connection: Connection,
  home: string,
  topic: string,
  filter: string,
): JobSpec<{ outcome: Outcome; backupPath?: string }> {
  const { messageType } = connection;
  return {
    kind: "delete",
    title: `Delete from ${topic}`,
    stoppedSummary: "Stopped before anything was deleted.",
    async run(context) {
      refuseQueue(topic, await connection.reader.kindOf(topic, messageType, context));
      const plan = new PlannedDelete(connection, topic, messageType, new Table({ messageType }));
      try {
        const tell = (): void => context.report({ step: "Reading", unit: "records", done: plan.count });
        await plan.loadMatches(filter, context.signal, tell);
        if (plan.count === 0) return { outcome: { status: "confirmed", count: 0 } };
        return await plan.commitJob(home).run(context);
      } finally {
        await plan.dispose();
      }
    },
    ending: ({ outcome }) => deleteEnding(outcome),
  };
}
