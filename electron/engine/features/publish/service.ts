import { equalBytes } from "../../../../shared/base/bytes.ts";
import type { PublishTarget, publishCalls } from "../../../../shared/contract/publish.ts";
import { AmmeterError } from "../../../../shared/base/errors.ts";
import type { Handlers } from "../../../../shared/contract/rpc.ts";
import { CommandError } from "../../../amps/transport/errors.ts";
import { Job } from "../../base/jobs/job.ts";
import { follow } from "../../base/jobs/jobs.ts";
import type { Engine } from "../../engine.ts";
import { readMessages } from "../../formats/input/read-messages.ts";
import type { SavedMessage } from "../../formats/input/saved-messages.ts";
import { recordChanged, showsRecord } from "../../server/reader/records.ts";
import type { Outbox } from "../../server/stores/outbox.ts";
import type { PublishRequest, Writer } from "../../server/writer/writer.ts";
import { openMessages } from "./open-messages.ts";
import { fingerprintOf, previewJob } from "./preview-file.ts";
import { publishJob } from "./publish-job.ts";
import { saveReplaced } from "./save-replaced.ts";

export function publishService(engine: Engine): Handlers<typeof publishCalls> {
  const { connections, stores, jobs } = engine;
  const writerFor = (to: PublishTarget): Writer =>
    connections.get(to.connectionId).writer.because(to.reason).agreed(to);
  const outboxFor = ({ viaOutbox, connectionId, messageType }: PublishTarget): Outbox | undefined =>
    viaOutbox ? stores.outbox(connections.get(connectionId), messageType) : undefined;
  const readRecord = async (
    { connectionId, topic, messageType }: Pick<PublishTarget, "connectionId" | "topic" | "messageType">,
    sowKey: string,
    signal: AbortSignal,
  ): Promise<SavedMessage | undefined> => {
    const records = await connections.get(connectionId).reader.byKeys({ topic, messageType }, [sowKey], { signal });
    return records.get(sowKey);
  };

  return {
    async "publish.draft"(args, { signal }) {
      const row = engine.tables.table(args.tableId).get(args.key);
      if (!row) throw new AmmeterError("no-row", "That row has left the view.");
      const { topic, sowKey, correlationId, expiration: expirationSeconds } = row;
      if (!args.partial) return { topic, sowKey, correlationId, expirationSeconds, body: new Uint8Array(row.body) };

      const record = sowKey && (await readRecord({ ...args, topic }, sowKey, signal));
      if (!record) throw recordChanged("This row is only a part or a summary, and the SOW has no whole record for it.");
      if (!showsRecord(row, record, args.messageType, true)) {
        throw recordChanged(
          "The whole record was fetched, and it is not what this row shows. Refresh the view, or open it without a select list.",
        );
      }
      const headers = { correlationId: record.correlationId, expirationSeconds: record.expiration };
      return { topic, sowKey, ...headers, body: new Uint8Array(record.body) };
    },

    async "publish.message"({ body, sowKey, basis, ...to }, { signal }) {
      if (basis) {
        // A row of a tail or a queue may have a key, but no SOW to ask.
        const record = await readRecord(to, basis.sowKey, signal).catch(ignoreRefusal);
        if (record && !equalBytes(record.body, basis.body)) {
          throw recordChanged(
            "The record has changed since it was opened here, so nothing was sent. Publishing replaces that newer version.",
          );
        }
      }
      const connection = connections.get(to.connectionId);
      const writer = writerFor(to);
      // Otherwise the Writer refuses it, or the Outbox keeps it, and there is no record to ask for.
      const canLook = connection.isOnLink(to.generation) && !connection.readOnly;
      const replacement = {
        ...to,
        message: { body, sowKey, correlationId: to.correlationId },
        openedFrom: basis?.sowKey,
      };
      const saved = canLook ? await saveReplaced(connection, engine.home, replacement, signal) : undefined;
      try {
        const outcome = await writer.publishOne(to, { body, sowKey }, outboxFor(to), { signal, journal: saved?.path });
        return saved ? { ...outcome, journal: saved.path } : outcome;
      } catch (error) {
        // A write throws only if it never began.
        saved?.discard();
        throw error;
      }
    },

    "publish.open": ({ source, ...options }, { signal }) => openMessages(source, options, signal),

    "publish.preview"(file, caller) {
      // A check is of use only to the tab that asked, so it is not one of the engine's jobs and ends with its call.
      const job = new Job(previewJob(file));
      caller.signal.addEventListener("abort", () => job.stop());
      return follow(job, caller);
    },

    async "publish.file"({ jobId, path, format, csv, printedSeparators, fingerprint, count, ...to }, caller) {
      if (fingerprint === undefined || (await fingerprintOf(path)) !== fingerprint) {
        throw new AmmeterError(
          "file-changed",
          "The file has faults, or has changed since it was checked, so nothing was sent. Read it again.",
        );
      }
      const request: PublishRequest = {
        ...to,
        messages: (messageType) =>
          readMessages(path, { messageType, format, csv, printedSeparators, audience: "window" }),
        logged: { file: path },
        citesLines: true,
        via: outboxFor(to),
      };
      return jobs.answer(publishJob(writerFor(to), request, count), jobId, caller);
    },
  };
}

function ignoreRefusal(error: unknown): undefined {
  if (error instanceof CommandError) return undefined;
  throw error;
}
