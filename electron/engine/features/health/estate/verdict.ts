import { thresholdsOf } from "../../../../../shared/amps/thresholds.ts";
import type { Failure } from "../../../../../shared/base/errors.ts";
import type { Problem } from "../../../../../shared/contract/health.ts";
import type { Profile } from "../../../../../shared/contract/profile.ts";
import { clientsOf, isSlow } from "../../../server/admin/client-roster.ts";
import { addressIn } from "../../../server/connection/server-sources.ts";
import type { Reading } from "../../../server/admin/poll.ts";
import { problemsOf, withMutes } from "../problems.ts";

/** For each server, in the window. The command line has them all. */
export const MAX_SENT_PROBLEMS = 100;

/** All that one reading shows to be wrong. A server that cannot be read has that problem, and no other is known. */
export function problemsIn(reading: Reading, profile: Profile, address: string = addressIn(reading.url)): Problem[] {
  if (reading.doubt) return [];
  const problems = reading.failure ? [unreadable(reading.failure, address)] : seenIn(reading, profile);
  return withMutes(problems, profile.mutes, reading.url);
}

function unreadable({ code, message }: Failure, subject: string): Problem {
  if (code === "no-admin") return { tone: "warn", kind: "no-admin", subject, text: message };
  return { tone: "danger", kind: code === "admin-stale" ? "stale-statistics" : "unreachable", subject, text: message };
}

function seenIn(reading: Reading, profile: Profile): Problem[] {
  const thresholds = thresholdsOf(profile);
  const { clients = [], subscriptions = [] } = reading.instance ?? {};
  // Few of an estate's clients can have a problem, and only those are joined with their subscriptions.
  const lagging = subscriptions.filter(({ secondsBehind = 0 }) => secondsBehind >= thresholds.replayLagSeconds);
  const laggards = new Set(lagging.map(({ clientId }) => clientId));
  const suspects = clients.filter(
    (client) => isSlow(client, thresholds) || laggards.has(client.id) || laggards.has(client.name),
  );
  suspects.sort((a, b) => (b.queuedBytes ?? 0) - (a.queuedBytes ?? 0));
  return problemsOf(
    reading,
    clientsOf({ clients: suspects, subscriptions: lagging }, thresholds),
    Date.now(),
    thresholds,
  );
}
