import { z } from "zod";
import { call, watch } from "./rpc.ts";
import { REHEARSALS, type EstateState, type Rehearsal } from "./sandbox-estate.ts";
import {
  SCENARIOS,
  type InstanceAddresses,
  type SandboxAddresses,
  type SandboxState,
  type Scenario,
} from "./sandbox.ts";

/** The sandbox's controls that an operator has. They reach only the window's own sandbox, never a server. */
export const rehearsalCalls = {
  "rehearsal.watch": watch<{ addresses: SandboxAddresses; state: SandboxState }>()(z.object({})),
  /** Without a name, every link from outside. Gives their number. */
  "rehearsal.dropLinks": call<number>()(z.object({ clientName: z.string().optional() })),
  "rehearsal.silenceLinks": call()(z.object({})),
  "rehearsal.refuseLogons": call()(z.object({ refuse: z.boolean() })),
  "rehearsal.stallAcks": call()(z.object({ acks: z.enum(["none", "persisted", "all"]) })),
  "rehearsal.setAddress": call()(z.object({ address: z.enum(["first", "second"]), up: z.boolean() })),
  "rehearsal.setFeeds": call()(z.object({ running: z.boolean() })),
  "rehearsal.scenario": call()(z.object({ name: z.enum(Object.keys(SCENARIOS) as [Scenario]) })),
  "rehearsal.loadRows": call()(z.object({})),
  "rehearsal.watchEstate": watch<{ instances: readonly InstanceAddresses[]; state: EstateState }>()(z.object({})),
  "rehearsal.setInstance": call()(z.object({ name: z.string(), up: z.boolean() })),
  "rehearsal.setLink": call()(
    z.object({ from: z.string(), to: z.string(), cut: z.boolean().optional(), lagMs: z.int().min(0).optional() }),
  ),
  "rehearsal.rehearse": call()(z.object({ name: z.enum(Object.keys(REHEARSALS) as [Rehearsal]) })),
  "rehearsal.mend": call()(z.object({})),
};
