import { addressesOf } from "../../../../shared/amps/reach.ts";
import type { CheckedRepairRequest, repairCalls, RepairState } from "../../../../shared/contract/repair.ts";
import type { CallContext, Handlers } from "../../../../shared/contract/rpc.ts";
import { Job } from "../../base/jobs/job.ts";
import { follow } from "../../base/jobs/jobs.ts";
import { Registry } from "../../base/registry.ts";
import { unlessAborted } from "../../base/unless-aborted.ts";
import type { Engine } from "../../engine.ts";
import { parseEdits, parseField } from "../../formats/edit/edits.ts";
import { rewriter } from "../../formats/edit/rewriter.ts";
import { RepairJournal } from "../../formats/repair/journal.ts";
import type { Connection } from "../../server/connection/connection.ts";
import { onlyAddress } from "../../server/connection/one-address.ts";
import { openConnection } from "../../server/connection/open-connection.ts";
import { OpenRepair } from "./open-repair.ts";
import { planJob } from "./plan-job.ts";
import { plannerOf } from "./requests.ts";
import type { Reach } from "./run/run-job.ts";
import { unfinishedJournals } from "./unfinished.ts";

export function repairService(engine: Engine): Handlers<typeof repairCalls> {
  const { connections, home, jobs, tables } = engine;
  const byJournal = new Map<string, OpenRepair>();
  const shown = new Registry<{ repair: OpenRepair; connectionId: string }>(
    "That repair's tab has been closed.",
    "not-sent",
  );

  /** The connection itself if it is on that server, and else one to that address of its profile. */
  function reachOf(connection: Connection, server: string | undefined): Reach {
    return async (signal, work) => {
      const isUp = connection.link.status === "connected";
      if (isUp && (server === undefined || server === connection.server)) return work(connection);
      if (server === undefined) throw connection.notConnected();
      const { profile, readOnly } = connection;
      const options = {
        readOnly,
        gate: engine.gate,
        limits: engine.limits,
        admins: connections.admins,
        client: { reconnect: false },
      };
      const pinned = onlyAddress(profile, server);
      // Only the main link tries a password, so that a wrong one cannot lock the account.
      if (connection.link.status === "failed") throw connection.notConnected();
      const opening = openConnection(pinned, { ...options, secrets: await engine.secrets.get(profile.id) });
      try {
        const own = await unlessAborted(opening, signal);
        const keepUp = (): void => void (connection.readOnly && own.makeReadOnly());
        const stopListening = connection.changes.add(keepUp);
        keepUp();
        return await work(own).finally(stopListening);
      } finally {
        opening.then((own) => own.close()).catch(() => {});
      }
    };
  }

  function keep(journal: RepairJournal, isNew: boolean): OpenRepair {
    const known = byJournal.get(journal.path);
    if (known) return known;
    const repair = new OpenRepair(journal, tables);
    byJournal.set(journal.path, repair);
    repair.holders.signal.addEventListener("abort", () => {
      byJournal.delete(journal.path);
      if (isNew && !journal.firstRun) journal.discard();
    });
    return repair;
  }

  async function open(
    connection: Connection,
    request: CheckedRepairRequest,
    { signal, update }: CallContext<RepairState>,
  ): Promise<OpenRepair> {
    if (request.kind === "resume") {
      const journal = byJournal.get(request.journal)?.journal ?? (await RepairJournal.open(request.journal));
      onlyAddress(connection.profile, journal.header.server);
      return keep(journal, false);
    }
    const planner = await plannerOf(engine, connection, request, signal);
    const journal = await reachOf(connection, planner.server)(signal, (reached) => {
      // A plan is of use only to the tab that asked, so it is not one of the engine's jobs and ends with its call.
      signal.throwIfAborted();
      const job = new Job(planJob(planner, reached, home));
      signal.addEventListener("abort", () => job.stop());
      job.changes.add(({ progress }) => job.isRunning && progress && update({ name: "planning", progress }));
      return job.result;
    });
    return keep(journal, true);
  }

  return {
    async "repair.open"({ repairId, connectionId, request }, caller) {
      const connection = connections.get(connectionId);
      caller.update({ name: "planning", progress: { step: "Planning", unit: "records", done: 0 } });
      if (connection.link.status === "connecting") await connection.ready(caller.signal);
      const repair = await open(connection, request, caller);
      shown.add(repairId, { repair, connectionId }, caller.signal);
      await repair.show(caller);
    },
    "repair.checkEdits"({ messageType, set, unset, unwrap }) {
      rewriter(messageType, parseEdits(set, unset), unwrap ? parseField(unwrap) : undefined);
    },
    "repair.run"({ repairId, jobId, ...options }, caller) {
      const { repair, connectionId } = shown.get(repairId);
      const reach = reachOf(connections.get(connectionId), repair.journal.header.server);
      return follow(repair.start(jobs, jobId, reach, options), caller);
    },
    "repair.pause": ({ repairId, isPaused }) => shown.get(repairId).repair.pause.set(isPaused),
    "repair.record": ({ repairId, key }) => shown.get(repairId).repair.record(key),
    async "repair.unfinished"({ connectionId }) {
      const { profile } = connections.get(connectionId);
      // The open tabs must not say otherwise than the list. A journal that cannot be read says so when it is run.
      await Promise.allSettled([...byJournal.values()].map((repair) => repair.catchUp()));
      return (await unfinishedJournals({ home, profile }, addressesOf(profile))).map(({ summary }) => summary);
    },
  };
}
