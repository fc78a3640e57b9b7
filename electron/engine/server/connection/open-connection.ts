import { AmmeterError, toFailure, type Failure } from "../../../../shared/base/errors.ts";
import type { Profile, Secrets } from "../../../../shared/contract/profile.ts";
import { Connection, type ConnectionOptions } from "./connection.ts";

export interface OpenOptions extends ConnectionOptions {
  readonly secrets?: Secrets;
  /** Keeps trying a server that cannot be reached for this long. Without it each address gets one try. */
  readonly patience?: { readonly ms: number; readonly onRetry: (failure: Failure) => void };
}

/** A connection for one job, outside the window's list. Resolves once logged on. */
export async function openConnection(
  profile: Profile,
  { secrets, patience, ...options }: OpenOptions = {},
): Promise<Connection> {
  const connection = new Connection(profile, { ...options, isForOneJob: true });
  let lastFailure: Failure | undefined;
  const stopListening = connection.changes.add(({ link }) => {
    if (link.status !== "reconnecting") return;
    if (!lastFailure) patience?.onRetry(link.failure);
    lastFailure = link.failure;
  });
  const timer = patience && setTimeout(() => void connection.close(), patience.ms);
  try {
    await connection.connect(secrets, patience !== undefined);
    return connection;
  } catch (error) {
    const ranOutOfPatience = toFailure(error).code === "closed";
    if (!ranOutOfPatience) throw error;
    throw new AmmeterError(
      lastFailure?.code ?? "timed-out",
      lastFailure?.message ?? `${connection.server} did not answer.`,
    );
  } finally {
    clearTimeout(timer);
    stopListening();
  }
}
