import type { ViewPhase } from "../../../../shared/contract/views.ts";
import type { watchesCalls } from "../../../../shared/contract/watches.ts";
import type { Handlers } from "../../../../shared/contract/rpc.ts";
import type { Engine } from "../../engine.ts";
import { figureProbe, viewProbe, type LiveTable } from "./probes.ts";
import { runWatch } from "./run-watch.ts";

const NOT_LIVE: Readonly<Record<Exclude<ViewPhase["name"], "live">, string>> = {
  waiting: "Its view is waiting for the connection.",
  loading: "Its view is loading.",
  asking: "Its view has not been loaded.",
  snapshot: "Its view is a snapshot, not live.",
  stale: "Its view has lost the connection.",
  stopped: "Its view was stopped.",
  failed: "Its view has failed.",
};

/** A watch outlives the view or connection that it looks at, and takes up again if that comes back. */
export function watchesService({ connections, views }: Engine): Handlers<typeof watchesCalls> {
  const liveTable = (viewId: string, topic: string): LiveTable => {
    const view = views.get(viewId);
    if (!view) return { why: "Its view is closed." };
    if (view.query && view.query.topic !== topic) return { why: "Its view now shows another topic." };
    const { name } = view.status.phase;
    return name === "live" ? { table: view.table } : { why: NOT_LIVE[name] };
  };
  return {
    "watches.run": ({ condition }, { signal, update }) => {
      const probe =
        condition.kind === "figure"
          ? figureProbe(
              condition,
              () => connections.all().find(({ profile }) => profile.id === condition.profileId),
              signal,
            )
          : viewProbe(condition, () => liveTable(condition.viewId, condition.topic), signal);
      return runWatch(probe, update, signal);
    },
  };
}
