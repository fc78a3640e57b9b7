import type { copiesCalls, CopyList } from "../../../../shared/contract/copies.ts";
import type { Handlers } from "../../../../shared/contract/rpc.ts";
import type { Engine } from "../../engine.ts";
import { copiesRoot } from "../../server/copies/safety-copy.ts";
import { listCopies, pruneCopies, removeCopies } from "../../server/copies/stored-copies.ts";

const PRUNE_EVERY_MS = 3_600_000;

export function copiesService({ home, profiles }: Engine): Handlers<typeof copiesCalls> {
  const list = (): Promise<CopyList> =>
    listCopies([home, ...profiles.list().map((profile) => copiesRoot({ home, profile }))]);
  const prune = async (): Promise<void> => {
    // A copy that cannot be removed stays listed, and is tried again next time.
    for (const profile of profiles.list()) await pruneCopies({ home, profile }).catch(() => {});
  };
  void prune();
  setInterval(prune, PRUNE_EVERY_MS).unref();

  return {
    "copies.list": () => prune().then(list),
    async "copies.remove"({ paths }) {
      const chosen = new Set(paths);
      return removeCopies((await list()).copies.filter(({ path }) => chosen.has(path)));
    },
  };
}
