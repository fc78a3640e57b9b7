import { CommandError } from "../../../amps/transport/errors.ts";
import { NONE } from "../../table/arrays.ts";
import type { Join, ComparedSide } from "./join.ts";
import { sowKeyOf } from "./record-log.ts";
import type { Narrowing, SideSource } from "./source.ts";

/** Past this many records, asking for them by name is no cheaper than reading the topic again. */
const MAX_NAMED = 5000;
const NOT_ASKED = -2;

/** Reads some pairs' records from one side again. Gives each one's record number now, by pair. */
export async function lookAgain(
  join: Join,
  side: ComparedSide,
  source: SideSource,
  pairs: readonly number[],
  signal: AbortSignal,
  onWaiting: (what: string | undefined) => void,
): Promise<Int32Array> {
  const now = new Int32Array(join.pairCount).fill(NOT_ASKED);
  for (const pair of pairs) now[pair] = source.isLive ? NONE : join.recordOf(pair, side);
  if (!source.isLive) return now;
  const read = (narrowing?: Narrowing): Promise<void> =>
    source.read(
      (record) => {
        const pair = join.pairOf(record);
        if (pair !== NONE && now[pair] !== NOT_ASKED) now[pair] = join.keep(record, join.recordOf(pair, side));
      },
      signal,
      narrowing,
      onWaiting,
    );

  try {
    if (pairs.length <= MAX_NAMED) {
      const held = pairs.map((pair) => join.recordOf(pair, side)).filter((record) => record !== NONE);
      const sowKeys =
        join.rules.keyFields.length > 0
          ? held.map((record) => sowKeyOf(join.view(record)))
          : pairs.map((pair) => join.keyParts(pair)[0]);
      if (sowKeys.some(Boolean)) await read({ sowKeys: sowKeys.filter(Boolean).join(",") });
      // A record that is missing has no known SOW key on this side, so it is asked for by its fields.
      const missing = pairs.filter((pair) => now[pair] === NONE);
      if (missing.length === 0) return now;
      const filter = join.rules.filterFor(missing.map((pair) => join.keyParts(pair)));
      if (filter) return await read({ filter }).then(() => now);
    }
  } catch (error) {
    // A server that refuses a narrow query may still answer the plain one.
    if (!(error instanceof CommandError)) throw error;
  }
  await read();
  return now;
}
