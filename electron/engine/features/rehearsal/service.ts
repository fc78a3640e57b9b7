import { setTimeout as sleep } from "node:timers/promises";
import type { rehearsalCalls } from "../../../../shared/contract/rehearsal.ts";
import { SANDBOX_PROFILE_ID } from "../../../../shared/contract/profile.ts";
import type { Handlers } from "../../../../shared/contract/rpc.ts";
import type { Engine } from "../../engine.ts";

const POLL_MS = 250;

export function rehearsalService({ sandbox, connections }: Engine): Handlers<typeof rehearsalCalls> {
  return {
    "rehearsal.watch": async (_args, { signal, update }) => {
      const { addresses, control } = await sandbox.ensure();
      let sent = "";
      while (!signal.aborted) {
        const state = await control("state");
        if (JSON.stringify(state) !== sent) update({ addresses, state });
        sent = JSON.stringify(state);
        await sleep(POLL_MS);
      }
    },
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
