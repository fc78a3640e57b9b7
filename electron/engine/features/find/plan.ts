import { messageOf } from "../../../../shared/base/errors.ts";
import type { Limits } from "../../../../shared/base/limits.ts";
import type { FindQuery, FindPlace } from "../../../../shared/contract/find.ts";
import type { ProfileWithSecrets } from "../../../../shared/contract/profile.ts";
import type { ReadableTrace } from "../../base/open-traces.ts";
import { mapPipelined } from "../../base/pipelined.ts";
import type { ServerLog } from "../../formats/log/server-log.ts";
import type { Admins } from "../../server/admin/admins.ts";
import { ProfileEndpoint } from "../../server/connection/endpoint.ts";
import { logStep, traceStep } from "./local-steps.ts";
import { Matcher } from "./matcher.ts";
import type { FindStep } from "./search.ts";
import { serverSteps } from "./server-steps.ts";
import { FindTarget } from "./target.ts";

export const MAX_SERVERS_AT_ONCE = 8;

/** Where to look. */
export interface Scope {
  /** Every address of each is searched. */
  readonly members: readonly ProfileWithSecrets[];
  readonly traces: readonly ReadableTrace[];
  readonly logs: readonly ServerLog[];
  readonly admins: Admins;
  readonly limits: Limits;
}

export interface PlannedStep extends FindStep {
  readonly place: FindPlace;
}

/** Steps that run one at a time: those of one server, or those of this machine. */
export interface Lane {
  readonly target?: FindTarget;
  readonly steps: readonly PlannedStep[];
}

export interface SearchPlan {
  readonly query: FindQuery;
  readonly matcher: Matcher;
  readonly lanes: readonly Lane[];
  readonly places: readonly FindPlace[];
}

/** Lists what a find would read. No server is logged on to. */
export async function planFind(query: FindQuery, scope: Scope, signal: AbortSignal): Promise<SearchPlan> {
  const matcher = new Matcher(query);
  const { targets, unreachable } = targetsOf(scope);
  const ofServers = await mapPipelined(targets, MAX_SERVERS_AT_ONCE, (target) =>
    serverSteps(target, query, scope.limits.largeViewRows, signal),
  );
  const local = [...unreachable, ...scope.traces.map(traceStep), ...scope.logs.map(logStep)];
  let nextId = 0;
  const lanes = [...ofServers, local].map((steps, index) => ({
    target: targets.at(index),
    steps: steps.map((step) => ({ ...step, place: { ...step.place, id: nextId++ } })),
  }));
  return { query, matcher, lanes, places: lanes.flatMap(({ steps }) => steps.map(({ place }) => place)) };
}

/** Addresses that lead to one server become one target, so that it is not read twice, nor twice at once. */
function targetsOf({ members, admins, limits }: Scope): { targets: FindTarget[]; unreachable: FindStep[] } {
  const targets: FindTarget[] = [];
  const unreachable: FindStep[] = [];
  for (const { profile, secrets } of members) {
    const skip = (whyNot: string): void =>
      void unreachable.push({ place: { server: profile.name, whyNot, isUnreadable: true } });
    if (profile.addresses.length === 0) skip("It has no address.");
    try {
      for (const [index, endpoint] of ProfileEndpoint.allOf(profile, secrets, { admins }).entries()) {
        const door = { profile, secrets, index, endpoint };
        const known = targets.find((target) => target.isBehind(door));
        if (known) known.doors.push(door);
        else targets.push(new FindTarget(door, { admins, limits }));
      }
    } catch (error) {
      skip(messageOf(error));
    }
  }
  return { targets, unreachable };
}
