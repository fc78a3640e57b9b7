import { connectionCalls } from "./connections.ts";
import { settingsCalls } from "./settings.ts";
import { tableCalls } from "./table.ts";

/** Every call that the window can make of the engine. */
export const engineCalls = {
  ...connectionCalls,
  ...settingsCalls,
  ...tableCalls,
};

export type EngineCalls = typeof engineCalls;
