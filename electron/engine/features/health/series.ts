import { FIGURES, linkName, type Figure, type Statistics } from "../../../../shared/amps/figures.ts";
import type { Sample } from "../../../../shared/amps/statistics.ts";
import { parseAmpsTime } from "../../../../shared/base/time.ts";
import { monitorOf, type Reading } from "../../server/admin/monitor.ts";
import type { SeriesName } from "../../server/admin/paths.ts";
import { readHistory, thinned } from "../../server/admin/history.ts";
import type { Connection } from "../../server/connection/connection.ts";

/** Reports a figure over the last `spanMs`: the server's history where it has one, then each new reading. */
export function followSeries(
  connection: Connection,
  { figure, spanMs }: { figure: Figure; spanMs: number },
  report: (samples: readonly Sample[]) => void,
  signal: AbortSignal,
): void {
  let samples: Sample[] = [];
  let url: string | undefined;
  let hasAsked = false;

  const fillFromHistory = async (reading: Reading, nowMs: number): Promise<void> => {
    const query = historyQuery(figure, reading);
    if (!query || !connection.admin) return;
    hasAsked = true;
    // A server without history still gets a chart, from here on.
    const history = await readHistory(connection.admin, { ...query, fromMs: nowMs - spanMs }, signal).catch(() => []);
    if (reading.url !== url) return;
    samples = thinned([...history, ...samples.filter(({ timeMs }) => timeMs > (history.at(-1)?.timeMs ?? 0))]);
    report(samples);
  };
  const onReading = (reading: Reading): void => {
    if (reading.url !== url) [url, samples, hasAsked] = [reading.url, [], false];
    const value = FIGURES[figure.name].read(reading, figure);
    // The server's clock, which its history also follows.
    const serverMicros = parseAmpsTime(reading.instance?.timestamp ?? "");
    const timeMs = serverMicros === undefined ? reading.updatedMs : serverMicros / 1000;
    if (!reading.failure && value !== undefined && timeMs !== undefined) {
      const kept = samples.filter((sample) => sample.timeMs >= timeMs - spanMs && sample.timeMs < timeMs);
      samples = thinned([...kept, { timeMs, value }]);
      if (!hasAsked) void fillFromHistory(reading, timeMs);
    }
    report(samples);
  };
  monitorOf(connection).listen(onReading, signal, { host: figure.name === "diskFree" });
}

function historyQuery(
  { name, subject, messageType }: Figure,
  { instance, host }: Statistics,
): { series: SeriesName; id?: string } | undefined {
  switch (name) {
    case "received":
    case "matched":
    case "memory":
      return { series: name };
    case "diskFree":
      return { series: name, id: host?.disks?.find((disk) => (disk.mountPoint ?? disk.id) === subject)?.id };
    case "queueDepth":
      return {
        series: name,
        id: instance?.queues?.find(
          (queue) => queue.topic === subject && (!messageType || queue.messageType === messageType),
        )?.id,
      };
    case "replicationLag":
      return { series: name, id: instance?.replication?.find((link) => linkName(link) === subject)?.id };
    default:
      return undefined;
  }
}
