import type { replayCalls } from "../../../../shared/contract/replay.ts";
import { AmmeterError } from "../../../../shared/base/errors.ts";
import type { Handlers } from "../../../../shared/contract/rpc.ts";
import type { Engine } from "../../engine.ts";
import { poll } from "../../base/poll.ts";
import { Replay } from "./replay.ts";

const STATUS_INTERVAL_MS = 100;

export function replayService(engine: Engine): Handlers<typeof replayCalls> {
  const replays = new Map<string, Replay>();
  const replayOf = (replayId: string): Replay => {
    const replay = replays.get(replayId);
    if (!replay) throw new AmmeterError("no-view", "That replay has been closed.");
    return replay;
  };
  return {
    "replay.run": async ({ replayId, connectionId, request }, context) => {
      const replay = new Replay(engine, engine.connections.get(connectionId), request, context.signal);
      replays.set(replayId, replay);
      await poll(() => replay.status, STATUS_INTERVAL_MS, context);
      if (replays.get(replayId) === replay) replays.delete(replayId);
    },
    "replay.pause": ({ replayId, isPaused }) => replayOf(replayId).setPaused(isPaused),
    "replay.stop": ({ replayId }) => replayOf(replayId).stop(),
    "replay.discard": ({ replayId, keys, reason }) => replayOf(replayId).discard(keys, reason),
    "replay.bookmarkOf": ({ replayId, key }) => replayOf(replayId).table.get(key)?.bookmark,
  };
}
