import { randomUUID } from "node:crypto";
import { AmmeterError } from "../../../../shared/base/errors.ts";
import {
  describeFind,
  findNotes,
  type findCalls,
  type FindOrigin,
  type FindReport,
} from "../../../../shared/contract/find.ts";
import type { Caveat } from "../../../../shared/contract/provenance.ts";
import { untilAborted, type Handlers } from "../../../../shared/contract/rpc.ts";
import { runForTab } from "../../base/jobs/tab-job.ts";
import { Registry } from "../../base/registry.ts";
import { attachmentOf } from "../../base/row-attachment.ts";
import type { Engine } from "../../engine.ts";
import { findJob, type FindChoice } from "./find-job.ts";
import { HIT_TABLE, rowOf } from "./hit-rows.ts";
import { planFind, type SearchPlan } from "./plan.ts";
import { ServerTurns } from "./server-turns.ts";

export function findService(engine: Engine): Handlers<typeof findCalls> {
  const { profiles, secrets, connections, limits, tables, jobs } = engine;
  const plans = new Registry<SearchPlan>("That search has been closed, or has run already.", "misuse");
  const turns = new ServerTurns();
  return {
    "find.plan": async ({ profileIds, ...query }, { signal, update }) => {
      const members = await Promise.all(profileIds.map((id) => secrets.withProfile(profiles.get(id))));
      const open = { traces: [...engine.openTraces], logs: engine.serverLogs.all() };
      const plan = await planFind(query, { members, ...open, admins: connections.admins, limits }, signal);
      const planId = randomUUID();
      plans.add(planId, plan, signal);
      update({ planId, places: plan.places });
      await untilAborted(signal);
    },

    "find.run": ({ planId, chosen }, caller) => {
      // A plan's links serve one run.
      const plan = plans.take(planId);
      let report: FindReport | undefined;
      const table = tables.create({ ...HIT_TABLE, provenance: () => ({ caveats: caveatsOf(plan, report) }) });
      const tableId = tables.add(table, caller.signal);
      caller.signal.addEventListener("abort", () => table.dispose());
      const chosenIds = new Set(chosen);
      const choice: FindChoice = {
        isChosen: ({ id }) => chosenIds.has(id),
        onHit(hit, place) {
          if (table.put(rowOf(hit, place, plan.matcher), 0) === undefined) {
            throw new AmmeterError(
              "too-large",
              "The memory of all views is used up, so no more matches could be listed.",
            );
          }
        },
      };
      return runForTab(jobs, findJob(plan, choice, turns), caller, {
        onResult: (result) => (report = result),
        stateOf: (job) => ({ tableId, job, found: table.rowCount, report }),
      });
    },

    "find.origin": ({ tableId, key }) => attachmentOf<FindOrigin>(tables.table(tableId).get(key), "match"),
  };
}

function caveatsOf({ matcher }: SearchPlan, report: FindReport | undefined): Caveat[] {
  const sought: Caveat = { kind: "filtered", text: `The search was for ${matcher.filter ?? matcher.text}.` };
  if (!report) return [sought, { kind: "loading", text: "The search had not ended." }];
  const notes = findNotes(report).map((text): Caveat => ({ kind: "gap", text }));
  return [sought, { kind: "filtered", text: describeFind(report) }, ...notes];
}
