import { DEFAULT_LIMITS } from "../../../../shared/base/limits.ts";
import type { ProfileWithSecrets } from "../../../../shared/contract/profile.ts";
import type { Watch } from "../../../../shared/contract/watches.ts";
import { Jobs } from "../../base/jobs/jobs.ts";
import type { Admins } from "../../server/admin/admins.ts";
import type { AlertChange } from "../../server/alerts/damper.ts";
import { Connection } from "../../server/connection/connection.ts";
import { requirePassword } from "../../server/connection/connections.ts";
import { Tables } from "../../table/tables.ts";
import { Watches } from "./watches.ts";

/** Runs watches with no window, on read-only connections of their own. Returns the function that ends them. */
export function runUnattended(
  all: readonly Watch[],
  members: readonly ProfileWithSecrets[],
  admins: Admins,
  onChange: (change: AlertChange) => void,
): () => Promise<void> {
  const limits = DEFAULT_LIMITS;
  const connections = new Map<string, Connection>();
  for (const { profile, secrets } of members) requirePassword(profile, secrets);
  for (const { profile, secrets } of members) {
    const connection = new Connection(profile, { limits, admins, readOnly: true });
    connections.set(profile.id, connection);
    // A failure shows in each of its watches, as the reason that it cannot be checked.
    connection.connect(secrets).catch(() => undefined);
  }
  const noteQueue = (id: string, topic: string): void => {
    const connection = connections.get(id);
    connection?.setProfile({
      ...connection.profile,
      queueTopics: [...new Set([...connection.profile.queueTopics, topic])],
    });
  };
  const jobs = new Jobs();
  const services = {
    tables: new Tables(limits),
    limits,
    profiles: { noteQueue },
    connectionTo: (id: string) => connections.get(id),
  };
  const watches = new Watches(jobs, services, true);
  const stopListening = watches.alerts.add(onChange);
  for (const watch of all) watches.start(watch);
  return async () => {
    stopListening();
    await jobs.stopAll();
    await Promise.all([...connections.values()].map((connection) => connection.close()));
  };
}
