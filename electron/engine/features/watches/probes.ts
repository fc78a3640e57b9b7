import type { Condition } from "../../../../shared/contract/watches.ts";
import { FIGURES, formatFigure } from "../../../../shared/amps/figures.ts";
import { compileFilter } from "../../../../shared/filter/index.ts";
import { plural } from "../../../../shared/base/format.ts";
import { monitorOf, type Reading } from "../../server/admin/monitor.ts";
import type { Connection } from "../../server/connection/connection.ts";
import type { Table } from "../../table/table.ts";
import type { Observation } from "./alarm.ts";
import { RowMatcher } from "./row-matcher.ts";

/** Looks at a condition once. It gives nothing while it is too early to say. */
export type Probe = () => Observation | undefined | Promise<Observation | undefined>;

/** A view's table while it follows the server, or else why it does not. */
export type LiveTable = { readonly table: Table } | { readonly table?: undefined; readonly why: string };

type ConditionOf<Kind> = Extract<Condition, { kind: Kind }>;

const cannotCheck = (detail: string): Observation => ({ holds: undefined, detail });

export function figureProbe(
  { figure, direction, limit }: ConditionOf<"figure">,
  findConnection: () => Connection | undefined,
  signal: AbortSignal,
): Probe {
  let followed: { connection?: Connection; stop: AbortController } | undefined;
  let reading: Reading = {};
  signal.addEventListener("abort", () => followed?.stop.abort());
  return () => {
    const connection = findConnection();
    if (connection !== followed?.connection) {
      followed?.stop.abort();
      [followed, reading] = [{ connection, stop: new AbortController() }, {}];
      const options = { host: figure.name === "diskFree" };
      if (connection) monitorOf(connection).listen((next) => (reading = next), followed.stop.signal, options);
    }
    if (!connection) return cannotCheck("Its profile is not connected.");
    if (reading.failure) return cannotCheck(reading.failure.message);
    if (!reading.instance) return undefined;
    const { read, unit } = FIGURES[figure.name];
    const value = read(reading, figure);
    if (value === undefined) return cannotCheck("The server does not report this figure now.");
    return {
      holds: direction === "above" ? value > limit : value < limit,
      detail: `It is ${formatFigure(value, unit)}.`,
    };
  };
}

export function viewProbe(
  condition: ConditionOf<"row" | "silence" | "row-count">,
  findTable: () => LiveTable,
  signal: AbortSignal,
): Probe {
  const filter = condition.kind === "row" ? compileFilter(condition.filter) : undefined;
  let matcher: RowMatcher | undefined;
  let lastWrite: { writes: number; atMs: number } | undefined;
  signal.addEventListener("abort", () => matcher?.stop());

  return async () => {
    const live = findTable();
    const { table } = live;
    if (matcher?.table !== table) {
      matcher?.stop();
      matcher = filter && table && new RowMatcher(table, filter);
    }
    if (!table) {
      // Silence while we were not listening says nothing about the publisher.
      lastWrite = undefined;
      return cannotCheck(live.why);
    }
    if (condition.kind === "row-count") {
      return { holds: table.rowCount > condition.limit, detail: `It has ${plural(table.rowCount, "row")}.` };
    }
    if (condition.kind === "silence") {
      if (lastWrite?.writes !== table.writes) lastWrite = { writes: table.writes, atMs: performance.now() };
      const seconds = (performance.now() - lastWrite.atMs) / 1000;
      const holds = seconds >= condition.seconds;
      return {
        holds,
        detail:
          seconds < 1 ? "Updates are arriving." : `No update for ${formatFigure(Math.floor(seconds), "seconds")}.`,
      };
    }
    const example = await matcher?.check(signal);
    return { holds: example !== undefined, detail: example ?? "No row matches." };
  };
}
