import { AmmeterError } from "../../../../shared/base/errors.ts";
import type { caseCalls, Pinned } from "../../../../shared/contract/case.ts";
import type { Handlers } from "../../../../shared/contract/rpc.ts";
import { unlessAborted } from "../../base/unless-aborted.ts";
import type { Engine } from "../../engine.ts";
import { copyRows } from "./copy-rows.ts";
import { maskCase } from "./mask-case.ts";
import { OpenCase } from "./open-case.ts";
import { saveCaseJob } from "./save-job.ts";

const THINNED =
  "Each point is a sample of the admin interface. A long span is thinned to the highest and lowest of each stretch.";

export function caseService({ home, tables, secrets, profiles, jobs }: Engine): Handlers<typeof caseCalls> {
  const open = new OpenCase(home);
  const knownSecrets = (): Promise<string[]> => secrets.values(profiles.list().map(({ id }) => id));
  const pinned = (rows: number): Pinned => ({ rows, pins: open.data.pins.length, problem: open.problem });

  return {
    async "case.watch"(_args, { signal, update }) {
      while (!signal.aborted) {
        const { revision, timesCleared, data } = open;
        const { pins, ...words } = data;
        const { masked, warnings } = await maskCase(data, await knownSecrets(), signal);
        update({
          revision,
          timesCleared,
          words,
          masked,
          warnings,
          problem: open.problem,
          pinNotes: Object.fromEntries(pins.map(({ id, note }) => [id, note])),
        });
        if (revision === open.revision) await unlessAborted(open.changes.next(), signal);
      }
    },
    "case.pinRows"({ tableId, keys, label }) {
      const { pin, count } = copyRows(tables.pausedRows(tableId)?.rows ?? tables.get(tableId), keys, label);
      open.add(pin);
      return pinned(count);
    },
    "case.pinChart"({ remarks, ...chart }) {
      open.add({ kind: "chart", title: chart.title, origin: [THINNED, ...remarks], chart });
      return pinned(0);
    },
    "case.setWords": (words) => open.setWords(words),
    "case.setNote": ({ pinId, note }) => open.setNote(pinId, note),
    "case.movePin": ({ pinId, by }) => open.move(pinId, by),
    "case.removePin": ({ pinId }) => open.remove(pinId),
    "case.clear": () => open.clear(),
    async "case.save"({ path, revision, jobId }, caller) {
      const { data } = open;
      if (revision !== open.revision) {
        throw new AmmeterError("bad-call", "The case has changed since it was shown. Look at it, and save it again.");
      }
      return jobs.answer(saveCaseJob(data, await knownSecrets(), path), jobId, caller);
    },
  };
}
