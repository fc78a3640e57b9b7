import { AmmeterError } from "../../../../shared/base/errors.ts";
import type { Profile } from "../../../../shared/contract/profile.ts";
import { untilAborted } from "../../../../shared/contract/rpc.ts";
import type { Connection } from "./connection.ts";
import { requirePassword } from "./connections.ts";
import { openConnection, type OpenOptions } from "./open-connection.ts";

/** A read-only connection to one of a profile's addresses. It never moves to another, and closes at `until`. */
export async function openAddress(
  profile: Profile,
  index: number,
  messageType: string,
  options: Pick<OpenOptions, "secrets" | "admins" | "limits">,
  until: AbortSignal,
): Promise<Connection> {
  const address = profile.addresses[index];
  if (!address) throw new AmmeterError("no-profile", `${profile.name} no longer has that address.`);
  requirePassword(profile, options.secrets ?? {});
  const connection = await openConnection(
    { ...profile, addresses: [address], messageType },
    { ...options, readOnly: true, client: { reconnect: false } },
  );
  void untilAborted(until).then(() => connection.close());
  return connection;
}
