import { DIFFERENCE_KINDS, type compareCalls, type CompareResult } from "../../../../shared/contract/compare.ts";
import { AmmeterError } from "../../../../shared/base/errors.ts";
import { previewDiff } from "../../../../shared/message-types/diff-preview.ts";
import { previewTree } from "../../../../shared/message-types/preview.ts";
import { untilAborted, type ArgsOf, type Handlers } from "../../../../shared/contract/rpc.ts";
import type { Connection } from "../../server/connection/connection.ts";
import { openConnection } from "../../server/connection/open-connection.ts";
import type { Engine } from "../../engine.ts";
import { Comparison } from "./comparison.ts";
import { configuredKeys } from "./configured-keys.ts";
import { DifferenceRows } from "./differences.ts";
import { Rules } from "./rules.ts";
import { filterAgainst, openSnapshot, saveSnapshot } from "./snapshot.ts";
import { queryOn, serverSource } from "./source.ts";

const PROGRESS_MS = 200;

type ServerSide = ArgsOf<(typeof compareCalls)["compare.run"]>["left"];

export function compareService({ profiles, secrets, limits, tables }: Engine): Handlers<typeof compareCalls> {
  /** A connection of its own to one address, which lasts until `signal` aborts and never reconnects. */
  async function open(side: ServerSide, messageType: string, signal: AbortSignal): Promise<Connection> {
    const profile = profiles.get(side.profileId);
    const address = profile.addresses[side.address];
    if (!address) throw new AmmeterError("no-profile", `${profile.name} no longer has that address.`);
    const connection = await openConnection(
      { ...profile, addresses: [address], messageType },
      { readOnly: true, limits, secrets: await secrets.get(profile.id), client: { reconnect: false } },
    );
    void untilAborted(signal).then(() => connection.close());
    return connection;
  }

  return {
    "compare.run": async (
      { left, right, messageType, filter: typed, keyFields, ignoredFields },
      { signal, update },
    ) => {
      const finished = new AbortController();
      const links = AbortSignal.any([signal, finished.signal]);
      const snapshot = "path" in right ? await openSnapshot(right.path) : undefined;
      const filter = snapshot ? filterAgainst(snapshot.header, messageType, typed) : typed;
      const connection = await open(left, messageType, links);
      const keys = keyFields.trim() || (await configuredKeys(connection.admin, left.topic, messageType, signal));
      const rules = new Rules(messageType, keys, ignoredFields);
      const sources = [
        serverSource(await queryOn(connection, left.topic, filter)),
        "path" in right
          ? snapshot!
          : serverSource(await queryOn(await open(right, messageType, links), right.topic, filter)),
      ] as const;

      const comparison = new Comparison(sources, rules, { limits, budget: tables.budget });
      const timer = setInterval(() => update({ progress: comparison.progress }), PROGRESS_MS);
      try {
        const summary = await comparison.run(signal);
        clearInterval(timer);
        finished.abort();
        const tableIds = Object.fromEntries([
          ["all", tables.add(new DifferenceRows(comparison), signal)],
          ...DIFFERENCE_KINDS.map((kind) => [kind, tables.add(new DifferenceRows(comparison, [kind]), signal)]),
        ]) as CompareResult["tableIds"];
        update({ result: { summary, tableIds } });
        await untilAborted(signal);
      } finally {
        clearInterval(timer);
        comparison.dispose();
      }
    },
    "compare.difference": ({ tableId, key }) => {
      const rows = tables.get(tableId);
      const pair = rows instanceof DifferenceRows ? rows.locate(key).pair : undefined;
      if (pair === undefined) throw new AmmeterError("no-row", "That difference is not in this comparison.");
      const { comparison } = rows as DifferenceRows;
      const { left, right } = comparison.trees(pair);
      const shown =
        left && right
          ? { diff: previewDiff(left, right) }
          : { record: previewTree((left ?? right)!, { format: comparison.rules.messageType }) };
      return { key: comparison.keyParts(pair).join(", "), ...shown };
    },
    "compare.saveSnapshot": async ({ left, messageType, filter, path }, { signal, update }) => {
      const query = await queryOn(await open(left, messageType, signal), left.topic, filter);
      return { count: await saveSnapshot(path, query, { limits, budget: tables.budget, signal, onRecords: update }) };
    },
  };
}
