import type { TestEngine } from "./engine.ts";

/** Opens one more view on an engine's connection. Its `value` is the view's latest status. */
export async function liveView({ watch, call, connectionId }: TestEngine, topic: string, viewId: string) {
  const view = await watch("view.open", { viewId, connectionId });
  await call("view.run", { viewId, query: { topic }, agreed: false, allowLarge: false });
  return view;
}
