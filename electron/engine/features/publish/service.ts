import { equalBytes } from "../../../../shared/base/bytes.ts";
import type { Destination, publishCalls } from "../../../../shared/contract/publish.ts";
import { AmmeterError } from "../../../../shared/base/errors.ts";
import type { Handlers } from "../../../../shared/contract/rpc.ts";
import type { Outcome, WriteAction } from "../../../../shared/contract/writes.ts";
import { CommandError } from "../../../amps/transport/errors.ts";
import { fetchRecords, recordChanged, showsRecord } from "../../server/reader/records.ts";
import type { Engine } from "../../engine.ts";
import { readMessages } from "../../formats/input/read-messages.ts";
import { storesOf } from "../../server/stores/stores.ts";
import { OwnLinks } from "../../server/writer/own-links.ts";
import { throttled } from "../../base/throttle.ts";
import { fingerprintOf, previewFile } from "./preview-file.ts";
import { publishAnswered, publishPersisted, type OutgoingBatches, type Pace } from "../../server/writer/publish-all.ts";

export function publishService(engine: Engine): Handlers<typeof publishCalls> {
  const jobs = new Map<string, AbortController>();
  const linksOf = ({ connectionId, messageType }: Pick<Destination, "connectionId" | "messageType">): OwnLinks =>
    new OwnLinks(engine.gate, engine.connections.get(connectionId), messageType);
  const actionOf = ({ delta, topic }: Destination): WriteAction => ({
    kind: delta ? "delta_publish" : "publish",
    topic,
  });
  const viaOutbox = (to: Destination, batches: OutgoingBatches, pace?: Pace): Promise<Outcome> => {
    const connection = engine.connections.get(to.connectionId);
    return storesOf(engine).outbox(connection, to.messageType).publish(connection, to, batches, pace);
  };

  return {
    async "publish.draft"(args) {
      const row = engine.tables.table(args.tableId).get(args.key);
      if (!row) throw new AmmeterError("no-row", "That row has left the view.");
      const { topic, sowKey, correlationId } = row;
      if (!args.partial) return { topic, sowKey, correlationId, body: new Uint8Array(row.body) };

      const record =
        sowKey && (await linksOf(args).using(({ client }) => fetchRecords(client, topic, [sowKey]))).get(sowKey);
      if (!record) throw recordChanged("This row is only a part or a summary, and the SOW has no whole record for it.");
      if (!showsRecord(row.body, record.body, args.messageType, true)) {
        throw recordChanged(
          "The whole record was fetched, and it is not what this row shows. Refresh the view, or open it without a select list.",
        );
      }
      return { topic, sowKey, correlationId: record.correlationId, body: new Uint8Array(record.body) };
    },

    "publish.message": ({ body, sowKey, basis, ...to }) =>
      linksOf(to).using(async (writer) => {
        // A row of a tail or a queue may have a key, but no SOW to ask.
        const records = basis && (await fetchRecords(writer.client, to.topic, [basis.sowKey]).catch(ignoreRefusal));
        const record = basis && records?.get(basis.sowKey);
        if (record && !equalBytes(record.body, basis.body)) {
          throw recordChanged(
            "The record has changed since it was opened here, so nothing was sent. Publishing replaces that newer version.",
          );
        }
        const action = { ...actionOf(to), count: 1, keys: sowKey ? [sowKey] : undefined };
        return writer.attempt(action, () =>
          to.viaOutbox ? viaOutbox(to, [[{ body, sowKey }]]) : publishPersisted(writer.client, to, { body, sowKey }),
        );
      }, to.generation),

    "publish.preview": (file, { signal, update }) => previewFile(file, signal, throttled(update)),

    async "publish.file"({ jobId, path, format, fingerprint, perSecond, ...to }, { signal, update }) {
      const job = new AbortController();
      jobs.set(jobId, job);
      try {
        if (fingerprint === undefined || (await fingerprintOf(path)) !== fingerprint) {
          throw new AmmeterError(
            "file-changed",
            "The file has faults, or has changed since it was checked, so nothing was sent. Read it again.",
          );
        }
        const pace = { perSecond, signal: AbortSignal.any([signal, job.signal]), onProgress: throttled(update) };
        const batches = readMessages(path, { messageType: to.messageType, format });
        return await linksOf(to).using(
          (writer) =>
            writer.attempt({ ...actionOf(to), file: path }, () =>
              to.viaOutbox ? viaOutbox(to, batches, pace) : publishAnswered(writer.client, to, batches, pace),
            ),
          to.generation,
        );
      } finally {
        jobs.delete(jobId);
      }
    },

    "publish.stop": ({ jobId }) => jobs.get(jobId)?.abort(),
  };
}

function ignoreRefusal(error: unknown): undefined {
  if (error instanceof CommandError) return undefined;
  throw error;
}
