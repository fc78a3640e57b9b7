import type { healthCalls } from "../../../../shared/contract/health.ts";
import { untilAborted, type Handlers } from "../../../../shared/contract/rpc.ts";
import { monitorOf, type Reading } from "../../server/admin/monitor.ts";
import type { Engine } from "../../engine.ts";
import { MAX_SENT_PROBLEMS, problemsIn } from "./estate/verdict.ts";
import { followHealth } from "./follow-health.ts";
import { followSeries } from "./series.ts";

export function healthService({ connections }: Engine): Handlers<typeof healthCalls> {
  return {
    "health.watch": ({ connectionId }, { signal, update }) => {
      followHealth(connections.get(connectionId), update, signal);
      return untilAborted(signal);
    },
    "health.problems": ({ connectionId }, { signal, update }) => {
      const connection = connections.get(connectionId);
      const report = (reading: Reading): void =>
        update(problemsIn(reading, connection.profile).slice(0, MAX_SENT_PROBLEMS));
      monitorOf(connection).listen(report, signal, { host: true });
      return untilAborted(signal);
    },
    "health.series": ({ connectionId, ...chart }, { signal, update }) => {
      followSeries(connections.get(connectionId), chart, update, signal);
      return untilAborted(signal);
    },
    "health.replication": ({ connectionId }, { signal, update }) => {
      const report = ({ instance, failure, doubt }: Reading): void =>
        update({ instanceName: instance?.name, links: (!failure && !doubt && instance?.replication) || [] });
      monitorOf(connections.get(connectionId)).listen(report, signal);
      return untilAborted(signal);
    },
  };
}
