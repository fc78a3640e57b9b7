import { setTimeout as sleep } from "node:timers/promises";
import type { rehearsalCalls } from "../../../shared/contract/rehearsal.ts";
import type { Handlers } from "../../../shared/rpc.ts";
import type { Engine } from "../engine.ts";

const POLL_MS = 250;

export function rehearsalService({ sandbox }: Engine): Handlers<typeof rehearsalCalls> {
  return {
    "rehearsal.watch": async (_args, { signal, update }) => {
      const { addresses, control } = await sandbox.ensure();
      let sent = "";
      while (!signal.aborted) {
        const state = await control("state");
        if (sent !== (sent = JSON.stringify(state))) update({ addresses, state });
        await sleep(POLL_MS);
      }
    },
    "rehearsal.dropLinks": async (args) => (await sandbox.ensure()).control("dropLinks", args),
    "rehearsal.silenceLinks": async () => (await sandbox.ensure()).control("silenceLinks"),
    "rehearsal.stallAcks": async (args) => (await sandbox.ensure()).control("stallAcks", args),
    "rehearsal.setAddress": async (args) => (await sandbox.ensure()).control("setAddress", args),
    "rehearsal.setFeeds": async (args) => (await sandbox.ensure()).control("setFeeds", args),
    "rehearsal.scenario": async (args) => (await sandbox.ensure()).control("scenario", args),
    "rehearsal.loadRows": async () => (await sandbox.ensure()).control("loadRows"),
  };
}
