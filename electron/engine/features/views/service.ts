import type { viewCalls } from "../../../../shared/contract/views.ts";
import { AmmeterError } from "../../../../shared/base/errors.ts";
import { untilAborted, type Handlers } from "../../../../shared/contract/rpc.ts";
import type { Engine } from "../../engine.ts";
import { View } from "./view.ts";

export function viewService(engine: Engine): Handlers<typeof viewCalls> {
  /** By the id of their tab. */
  const views = new Map<string, View>();
  const viewOf = (viewId: string): View => {
    const view = views.get(viewId);
    if (!view) throw new AmmeterError("no-view", "That view has been closed.");
    return view;
  };
  return {
    "view.open": async ({ viewId, connectionId }, { signal, update }) => {
      const view = new View(engine.connections.get(connectionId), engine);
      views.set(viewId, view);
      update(view.status);
      view.changes.add(update, signal);
      await untilAborted(signal);
      if (views.get(viewId) === view) views.delete(viewId);
      view.dispose();
    },
    "view.run": ({ viewId, ...request }) => viewOf(viewId).run(request),
    "view.stop": ({ viewId }) => viewOf(viewId).stop(),
    "view.decode": ({ viewId, decoding }) => viewOf(viewId).decodeAs(decoding),
    "view.clearRemoved": ({ viewId }) => viewOf(viewId).clearRemoved(),
  };
}
