import type { QueueSettings } from "../../../../shared/amps/statistics.ts";
import { parseAmpsTime } from "../../../../shared/base/time.ts";

/** By this computer's clock. The configured period is preferred, since the server's clock may differ from ours. */
export function leaseEnd(
  leasePeriod: string | undefined,
  settings?: QueueSettings,
  nowMs = Date.now(),
): number | undefined {
  if (!leasePeriod) return undefined;
  const periodMs = settings?.leasePeriodMs ?? Number(/^(\d+)ms$/.exec(leasePeriod)?.[1]);
  if (periodMs > 0) return nowMs + periodMs;
  const endsMs = (parseAmpsTime(leasePeriod) ?? 0) / 1000;
  return endsMs > nowMs ? endsMs : undefined;
}

/** What the "Lease left" column says. */
export function leaseLeft(leasePeriod: string | undefined, endsMs: number | undefined): string {
  if (!leasePeriod) return "no limit";
  if (endsMs === undefined) return "unknown";
  const seconds = Math.max(0, Math.ceil((endsMs - Date.now()) / 1000));
  return `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`;
}
