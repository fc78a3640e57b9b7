import { AmmeterError } from "../../../../shared/base/errors.ts";
import { parseAmpsTime } from "../../../../shared/base/time.ts";
import {
  describeHistory,
  historyCaveats,
  type historyCalls,
  type HistoryReport,
  type RecordName,
} from "../../../../shared/contract/history.ts";
import { addressesOf } from "../../../../shared/amps/reach.ts";
import type { Caveat } from "../../../../shared/contract/provenance.ts";
import type { Handlers } from "../../../../shared/contract/rpc.ts";
import { parseRowKey } from "../../../../shared/contract/table.ts";
import { runForTab } from "../../base/jobs/tab-job.ts";
import type { Engine } from "../../engine.ts";
import type { Connection } from "../../server/connection/connection.ts";
import { openAddress } from "../../server/connection/open-address.ts";
import { fixDictionaryOf } from "../../server/profiles/fix-dictionary-file.ts";
import { locateRecord } from "../../server/versions/locate-record.ts";
import { historyJob, type HistorySink } from "./history-job.ts";
import { blameRow, VERSION_COLUMNS, VersionTable } from "./version-table.ts";

export function historyService({ connections, secrets, tables, limits, jobs }: Engine): Handlers<typeof historyCalls> {
  /** A replica has its own log, so a row of one must not get the history of another. */
  async function connectionTo(
    connectionId: string,
    { address, messageType }: RecordName,
    until: AbortSignal,
  ): Promise<Connection> {
    const open = connections.get(connectionId);
    if (address === undefined || address === open.server) return open;
    const { profile } = open;
    const reach = { limits, admins: connections.admins, secrets: await secrets.get(profile.id) };
    return openAddress(profile, addressesOf(profile).indexOf(address), messageType, reach, until);
  }

  return {
    "history.locate": async ({ tableId, key, connectionId }, { signal }) => {
      const table = tables.table(tableId);
      const { source } = tables.provenanceOf(tableId);
      const row = table.get(key);
      // A row that has just left its view is a likely one to ask about, and its key still names it.
      const message = row ?? parseRowKey(key);
      if (!message || !source) throw new AmmeterError("no-row", "That row has left the list.");
      const connection = connections.to(source.server, connectionId);
      const named = { ...message, topic: message.topic || source.topic };
      const record = await locateRecord(connection, named, source.messageType, signal);
      const address = source.server === connection.server ? undefined : source.server;
      return { ...record, address, connectionId: connection.id, time: parseAmpsTime(row?.timestamp ?? "") };
    },

    "history.run": async ({ connectionId, ...query }, caller) => {
      const connection = await connectionTo(connectionId, query, caller.signal);
      caller.signal.throwIfAborted();
      const { topic, messageType, filter } = query;
      let { server } = connection;
      let report: HistoryReport | undefined;
      const table = tables.create({
        messageType,
        keyed: false,
        timeColumn: "Time",
        metaColumns: VERSION_COLUMNS,
        maxRows: limits.maxTailRows,
        fixDictionary: () => fixDictionaryOf(connection.profile),
        provenance: () => ({ source: { server, topic, messageType, filter }, caveats: caveatsOf(report) }),
      });
      const tableId = tables.add(table, caller.signal);
      caller.signal.addEventListener("abort", () => table.dispose());
      const versions = new VersionTable(table, topic);
      const sink: HistorySink = {
        onServer: (address) => (server = address),
        onVersion: (version) => versions.add(version),
      };
      return runForTab(jobs, historyJob(connection, query, sink), caller, {
        onResult: (result) => (report = result),
        stateOf: (job) => ({ tableId, job, lastKey: versions.lastKey, report }),
      });
    },

    "history.restoring": ({ tableId, key }) => {
      const table = tables.table(tableId);
      const { source } = table.provenance;
      const row = table.get(key);
      if (!row || !source) throw new AmmeterError("no-row", "That version is no longer listed.");
      const records = [{ body: new Uint8Array(row.body), sowKey: row.sowKey, correlationId: row.correlationId }];
      // The type that it was read as, whatever the operator has since chosen to decode it as.
      return { kind: "put", topic: source.topic, messageType: source.messageType, server: source.server, records };
    },

    "history.blame": ({ tableId, key }, { signal }) => blameRow(tables.table(tableId), key, signal),
  };
}

function caveatsOf(report: HistoryReport | undefined): Caveat[] {
  if (!report) return [{ kind: "loading", text: "The span had not been read to its end." }];
  const notes = historyCaveats(report).map((text): Caveat => ({ kind: "gap", text }));
  return [{ kind: "filtered", text: describeHistory(report) }, ...notes];
}
