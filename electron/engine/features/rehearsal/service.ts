import { setTimeout as sleep } from "node:timers/promises";
import type { rehearsalCalls } from "../../../../shared/contract/rehearsal.ts";
import { SANDBOX_PROFILE_ID } from "../../../../shared/contract/profile.ts";
import type { Handlers } from "../../../../shared/contract/rpc.ts";
import type { Engine } from "../../engine.ts";

const POLL_MS = 250;

async function follow<State>(
  read: () => Promise<State>,
  onChange: (state: State) => void,
  signal: AbortSignal,
): Promise<void> {
  let sent = "";
  while (!signal.aborted) {
    const state = await read();
    if (JSON.stringify(state) !== sent) onChange(state);
    sent = JSON.stringify(state);
    await sleep(POLL_MS);
  }
}

export function rehearsalService({ sandbox, sandboxEstate, connections }: Engine): Handlers<typeof rehearsalCalls> {
  return {
    "rehearsal.watch": async (_args, { signal, update }) => {
      const { addresses, control } = await sandbox.ensure();
      await follow(
        () => control("state"),
        (state) => update({ addresses, state }),
        signal,
      );
    },
    "rehearsal.watchEstate": async (_args, { signal, update }) => {
      const { addresses, control } = await sandboxEstate.ensure();
      await follow(
        () => control("estateState"),
        (state) => update({ instances: addresses.instances, state }),
        signal,
      );
    },
    "rehearsal.setInstance": async (args) => (await sandboxEstate.ensure()).control("setInstance", args),
    "rehearsal.setLink": async (args) => (await sandboxEstate.ensure()).control("setLink", args),
    "rehearsal.rehearse": async (args) => (await sandboxEstate.ensure()).control("rehearse", args),
    "rehearsal.mend": async () => (await sandboxEstate.ensure()).control("mendEstate"),
    "rehearsal.dropLinks": async (args) => (await sandbox.ensure()).control("dropLinks", args),
    "rehearsal.silenceLinks": async () => (await sandbox.ensure()).control("silenceLinks"),
    "rehearsal.refuseLogons": async ({ refuse }) => {
      await (await sandbox.ensure()).control("refuseLogons", { refuse });
      // After a refused logon, a connection does not try again by itself.
      if (!refuse) await connections.logOnAgain(SANDBOX_PROFILE_ID);
    },
    "rehearsal.stallAcks": async (args) => (await sandbox.ensure()).control("stallAcks", args),
    "rehearsal.setAddress": async (args) => (await sandbox.ensure()).control("setAddress", args),
    "rehearsal.setFeeds": async (args) => (await sandbox.ensure()).control("setFeeds", args),
    "rehearsal.scenario": async (args) => (await sandbox.ensure()).control("scenario", args),
    "rehearsal.loadRows": async () => (await sandbox.ensure()).control("loadRows"),
  };
}
