import { FIGURES, formatFigure } from "../../../../shared/amps/figures.ts";
import { plural } from "../../../../shared/base/format.ts";
import type { Condition, RowsCondition } from "../../../../shared/contract/watches.ts";
import { compileFilter, unanswerableCalls } from "../../../../shared/filter/index.ts";
import { monitorOf, type Reading } from "../../server/admin/monitor.ts";
import type { Connection } from "../../server/connection/connection.ts";
import { cannotTell, found, type Observation } from "./alarm.ts";
import { groupProbe } from "./group-probe.ts";
import { RowMatcher } from "./row-matcher.ts";
import { WatchedRows, type RowServices, type RowsState } from "./watched-rows.ts";

/** The facts that a table's row can give a filter. */
const ROW_FACTS = { topic: "", sowKey: "", bookmark: "", correlationId: "" };

/** Looks at a condition once. It gives nothing while it is too early to say. */
export type Probe = () => Observation | undefined | Promise<Observation | undefined>;

export interface ProbeServices extends RowServices {
  /** A watch never connects by itself. It uses the connection that its owner has open to the profile, if any. */
  connectionTo(profileId: string): Connection | undefined;
}

/** Gives the probe that lasts until `signal` aborts. */
export function probeFor(condition: Condition, services: ProbeServices, signal: AbortSignal): Probe {
  if (condition.kind === "unusable") return () => cannotTell(condition.why);
  let current: { connection: Connection; terms: string; probe: Probe; stop: AbortController } | undefined;
  let heldOn: string | undefined;

  return async () => {
    const connection = services.connectionTo(condition.profileId);
    const terms = connection ? safetyTerms(connection, condition) : "";
    if (current && (current.connection !== connection || current.terms !== terms)) {
      current.stop.abort();
      current = undefined;
    }
    if (!connection) return cannotTell("Its profile is not connected.");
    if (!current) {
      const stop = new AbortController();
      const probe = probeOn(connection, condition, services, AbortSignal.any([signal, stop.signal]));
      current = { connection, terms, probe, stop };
    }
    const { server } = connection;
    const observation = await current.probe();
    if (observation?.finding === "holds") heldOn = server;
    if (observation?.finding !== "does-not-hold" || heldOn === undefined || heldOn === server) return observation;
    // After a failover, all being well here says nothing of the server that raised it.
    return found(false, `${observation.detail} That is on ${server}; it was raised on ${heldOn}.`);
  };
}

/** What the operator can change that bears on whether a subscription is safe. The watch starts afresh when it does. */
function safetyTerms({ readOnly, profile }: Connection, condition: Condition): string {
  if (!("query" in condition)) return "";
  return JSON.stringify([readOnly, profile.agreedTopics.includes(condition.query.topic), profile.addresses]);
}

type FigureCondition = Extract<Condition, { kind: "figure" }>;

function probeOn(
  connection: Connection,
  condition: FigureCondition | RowsCondition,
  services: RowServices,
  signal: AbortSignal,
): Probe {
  if (condition.kind === "figure") return figureProbe(condition, connection, signal);
  return rowsProbe(condition, new WatchedRows(connection, condition, services, signal), signal);
}

function figureProbe(
  { figure, direction, limit }: FigureCondition,
  connection: Connection,
  signal: AbortSignal,
): Probe {
  const { read, unit } = FIGURES[figure.name];
  let reading: Reading = {};
  monitorOf(connection).listen((next) => (reading = next), signal, { host: figure.name === "diskFree" });
  return () => {
    if (reading.failure) return cannotTell(reading.failure.message);
    if (!reading.instance || reading.doubt) return undefined;
    const value = read(reading, figure);
    if (value === undefined) return cannotTell("The server does not report this figure now.");
    return found(direction === "above" ? value > limit : value < limit, `It is ${formatFigure(value, unit)}.`);
  };
}

export function rowsProbe(condition: RowsCondition, rows: { readonly state: RowsState }, signal: AbortSignal): Probe {
  if (condition.kind === "group") return groupProbe(condition, rows, signal);
  const filter = condition.kind === "row" ? compileFilter(condition.filter) : undefined;
  const unanswerable = filter ? unanswerableCalls(filter, ROW_FACTS) : [];
  if (unanswerable.length > 0) {
    return () => cannotTell(`Its filter reads ${unanswerable.join(" and ")}, which only the server knows.`);
  }
  let matcher: RowMatcher | undefined;
  let lastWrite: { state: RowsState; writes: number; atMs: number; isLoad: boolean } | undefined;
  signal.addEventListener("abort", () => matcher?.stop());

  return async () => {
    const { state } = rows;
    if (state.name === "not-live") return cannotTell(state.why);
    const { table, isTail } = state;

    if (condition.kind === "silence") {
      // Silence while we were not listening says nothing about the publisher, so each load starts the clock again.
      const writes = table.writes + table.dropped;
      if (lastWrite?.state !== state || lastWrite.writes !== writes)
        lastWrite = { state, writes, atMs: performance.now(), isLoad: lastWrite?.state !== state };
      const seconds = (performance.now() - lastWrite.atMs) / 1000;
      const span = formatFigure(Math.floor(seconds), "seconds");
      if (lastWrite.isLoad && seconds < condition.seconds)
        return { finding: "not-yet", detail: `No update in the ${span} since it began to listen.` };
      return found(seconds >= condition.seconds, seconds < 1 ? "Updates are arriving." : `No update for ${span}.`);
    }

    if (filter && matcher?.table !== table) {
      matcher?.stop();
      matcher = new RowMatcher(table, filter, isTail);
    }
    const example = await matcher?.check(signal);
    const observation =
      condition.kind === "row-count"
        ? found(table.rowCount > condition.limit, `It has ${plural(table.rowCount, "row")}.`)
        : found(example !== undefined, example ?? "No row matches.");
    // What was found among some of the rows is true of all, but what was not found may be among the rest.
    if (observation.finding === "holds") return observation;
    if (rows.state !== state) return undefined;
    return table.dropped > 0 && !isTail ? cannotTell("Some of its rows were dropped at a limit.") : observation;
  };
}
