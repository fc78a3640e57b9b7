import { SilenceError } from "./errors.ts";
import type { Link } from "./link.ts";
import { encodeFrame } from "../wire/index.ts";

/** Acks of heartbeats come back under this id, which no command has. */
export const HEARTBEAT_ID = "heartbeat";
const TICKS_PER_INTERVAL = 4;

const BEAT = encodeFrame({ command: "heartbeat", options: "beat" });
const PROBE = encodeFrame({ command: "heartbeat", commandId: HEARTBEAT_ID, options: "beat", ackType: "processed" });

/**
 * Beats on a timer, never in reply: some servers answer each beat with a beat. Silence is counted in
 * ticks rather than by the clock, so that a stall of this process is not blamed on the server.
 * Returns the function that stops it.
 */
export function startHeartbeat(link: Link, intervalSeconds: number, timeoutSeconds = 2 * intervalSeconds): () => void {
  const tickMs = (intervalSeconds * 1000) / TICKS_PER_INTERVAL;
  let ticks = 0;
  let silentTicks = 0;
  link.write(encodeFrame({ command: "heartbeat", options: `start,${Math.ceil(intervalSeconds)}` }));
  const timer = setInterval(() => {
    silentTicks = link.heard || link.isPaused ? 0 : silentTicks + 1;
    link.heard = false;
    if (silentTicks * tickMs >= timeoutSeconds * 1000) {
      link.destroy(new SilenceError(link.address, timeoutSeconds));
    } else if (silentTicks === TICKS_PER_INTERVAL + 1) {
      // The server's beat is overdue: ask for an answer before giving it up.
      link.write(PROBE);
    } else if (++ticks % TICKS_PER_INTERVAL === 0) {
      link.write(BEAT);
    }
  }, tickMs);
  return () => clearInterval(timer);
}
