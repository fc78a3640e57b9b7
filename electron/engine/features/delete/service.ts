import { join } from "node:path";
import type { deleteCalls } from "../../../../shared/contract/delete.ts";
import { AmmeterError } from "../../../../shared/base/errors.ts";
import { untilAborted, type Handlers } from "../../../../shared/contract/rpc.ts";
import type { Engine } from "../../engine.ts";
import { OwnLinks } from "../../server/writer/own-links.ts";
import { PlannedDelete } from "./planned-delete.ts";
import { restoreBackup, summarizeBackup } from "./restore.ts";

export function deleteService(engine: Engine): Handlers<typeof deleteCalls> {
  const previews = new Map<string, { plan: PlannedDelete; links: OwnLinks; generation: number }>();

  return {
    async "delete.preview"({ previewId, connectionId, topic, messageType, selector }, { signal, update }) {
      const connection = engine.connections.get(connectionId);
      const { generation } = connection;
      const rows = "keys" in selector ? selector.keys.map((key) => engine.tables.table(selector.tableId).get(key)) : [];
      if ((await connection.topics.kindOf(topic, messageType)) === "queue") {
        throw new AmmeterError("is-queue", `${topic} is a queue. Remove its messages at the queue desk.`);
      }
      const links = new OwnLinks(engine.gate, connection, messageType);
      const plan = new PlannedDelete(topic, messageType, engine.tables.create({ messageType }));
      const tableId = engine.tables.add(plan.table, signal);
      const tell = (complete: boolean): void =>
        update({ tableId, generation, complete, count: plan.count, missing: plan.missing, changed: plan.changed });
      try {
        await links.using(
          ({ client }) =>
            "keys" in selector
              ? plan.loadRows(client, rows, selector.partial)
              : plan.loadMatches(client, selector.filter, signal, () => tell(false)),
          generation,
        );
        previews.set(previewId, { plan, links, generation });
        tell(true);
        await untilAborted(signal);
      } finally {
        if (previews.get(previewId)?.plan === plan) previews.delete(previewId);
        plan.table.dispose();
      }
    },

    "delete.commit"({ previewId, evenIfChanged }) {
      const preview = previews.get(previewId);
      if (!preview) throw new AmmeterError("not-sent", "That preview has been closed, so nothing was deleted.");
      const { plan, links, generation } = preview;
      return links.using((writer) => plan.commit(writer, join(engine.home, "backups"), evenIfChanged), generation);
    },

    "delete.readBackup": ({ path }) => summarizeBackup(path),

    async "delete.restore"({ connectionId, generation, path, evenIfChanged }) {
      const summary = await summarizeBackup(path);
      const links = new OwnLinks(engine.gate, engine.connections.get(connectionId), summary.messageType);
      return links.using((writer) => restoreBackup(writer, path, summary, evenIfChanged), generation);
    },
  };
}
