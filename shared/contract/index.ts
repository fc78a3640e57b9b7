import { configCalls } from "./config.ts";
import { connectionCalls } from "./connections.ts";
import { explainCalls } from "./explain.ts";
import { healthCalls } from "./health.ts";
import { settingsCalls } from "./settings.ts";
import { tableCalls } from "./table.ts";
import { topicsCalls } from "./topics.ts";

/** Every call that the window can make of the engine. */
export const engineCalls = {
  ...configCalls,
  ...connectionCalls,
  ...explainCalls,
  ...healthCalls,
  ...settingsCalls,
  ...tableCalls,
  ...topicsCalls,
};

export type EngineCalls = typeof engineCalls;
