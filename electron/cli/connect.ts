import { AmmeterError, messageOf } from "../../shared/base/errors.ts";
import type { ConnectionInfo } from "../../shared/contract/connections.ts";
import type { ClientOptions } from "../amps/client/client-options.ts";
import type { TraceFilter } from "../amps/trace/trace-filters.ts";
import type { TransportFilter } from "../amps/transport/transport-filter.ts";
import type { Connection } from "../engine/server/connection/connection.ts";
import { ProfileEndpoint } from "../engine/server/connection/endpoint.ts";
import { onlyAddress } from "../engine/server/connection/one-address.ts";
import { openConnection, type OpenOptions } from "../engine/server/connection/open-connection.ts";
import type { CopyPlace } from "../engine/server/copies/safety-copy.ts";
import { dataHome } from "../engine/base/files/home.ts";
import { unlessAborted } from "../engine/base/unless-aborted.ts";
import { WriteGate } from "../engine/server/writer/gate.ts";
import { commandHost } from "../engine/server/writer/host.ts";
import { Writer } from "../engine/server/writer/writer.ts";
import { type ConnectionFlags, resolveProfile } from "./connection-flags.ts";
import { onInterrupt, report, stopSignal } from "./terminal.ts";
import type { WriteFlags } from "./write-flags.ts";

export { addConnectionFlags, type ConnectionFlags } from "./connection-flags.ts";

/** A command with a store is meant to ride out an outage, also one that it starts in. A typo must still end it. */
const STORE_PATIENCE: OpenOptions["patience"] = {
  ms: 10_000,
  onRetry: ({ message }) => report(`${message} Trying again for 10 s.`),
};

export interface SessionOptions extends ClientOptions {
  /** The command says when it is back after an outage, since a new link alone does not yet make it so. */
  readonly reportsReturn?: boolean;
  /** For work that is bound to one of the profile's addresses, or to a message type. */
  readonly only?: { readonly server?: string; readonly messageType: string };
}

/** The server that the flags name, not yet connected. */
export interface Session {
  /** Connects when it first writes, so a command that only writes needs no `connect`. */
  readonly writer: Writer;
  readonly hasAdmin: boolean;
  /** Its addresses, in failover order. */
  endpoints(): ProfileEndpoint[];
  /** Where `-save` puts its copies. */
  readonly copyPlace: CopyPlace;
  /** The address that it is connected to, or else the first that it will try. */
  readonly server: string;
  /** The connection that was made last, also by the Writer. It throws if there is none. */
  readonly latest: () => Connection;
  /** What `-trace` writes to. */
  readonly trace: TransportFilter | undefined;
  /** Does not reconnect unless `options` say so. The connection is closed with the session. */
  connect(options?: SessionOptions): Promise<Connected>;
  /** Another server, under the same flags and into the same trace. */
  other(server: string): Promise<Session>;
}

export interface Connected extends Session {
  readonly connection: Connection;
}

/** Runs `work`, then closes what it connected and completes the trace, however it ends. */
export async function withSession<Result>(
  flags: ConnectionFlags & WriteFlags,
  work: (session: Session) => Promise<Result>,
): Promise<Result> {
  const home = dataHome();
  const gate = new WriteGate(home).because(flags.reason);
  const connections: Connection[] = [];
  let trace: TraceFilter | undefined;

  async function sessionFor(given: ConnectionFlags): Promise<Session> {
    const { profile, secrets } = await resolveProfile(given, home);
    let latest: Connection | undefined;
    // A command that writes listens for Ctrl-C, so the wait for its server has to end at that too.
    const host = commandHost(
      profile,
      async (options) => (await unlessAborted(session.connect(options), stopSignal())).connection,
    );
    const session: Session = {
      writer: new Writer(gate, host),
      hasAdmin: profile.addresses.some(({ adminUrl }) => adminUrl !== ""),
      endpoints: () => ProfileEndpoint.allOf(profile, secrets),
      copyPlace: { home, profile },
      get server() {
        return latest?.server ?? host.server;
      },
      latest() {
        if (!latest) throw new AmmeterError("misuse", "Nothing is connected yet.");
        return latest;
      },
      get trace() {
        return trace;
      },
      other: (server) =>
        sessionFor({
          ...given,
          server,
          profile: undefined,
          admin: undefined,
          readOnly: profile.readOnly,
          type: given.type ?? connections[0]?.messageType,
        }),
      async connect({ reportsReturn = false, only, ...options } = {}) {
        const hasStore = Boolean(options.publishStore ?? options.bookmarkStore);
        const reached = only?.server === undefined ? profile : onlyAddress(profile, only.server);
        const connection = await openConnection(only ? { ...reached, messageType: only.messageType } : reached, {
          secrets,
          gate,
          patience: hasStore ? STORE_PATIENCE : undefined,
          transportFilter: trace,
          client: { reconnect: false, onWarning: ({ message }) => report(`warning: ${message}`), ...options },
        });
        connections.push(connection);
        latest = connection;
        if (options.reconnect) connection.changes.add(outageReporter(connection, reportsReturn));
        return { ...session, connection };
      },
    };
    return session;
  }

  const session = await sessionFor(flags.dryRun ? { ...flags, readOnly: true } : flags);
  if ("save" in flags && flags.save === true && !flags.dryRun) await pruneOldCopies(session);
  if (flags.trace !== undefined)
    trace = new (await import("../amps/trace/trace-filters.ts")).PcapngTraceFilter(flags.trace);
  let closing: Promise<void> | undefined;
  const close = (): Promise<void> => (closing ??= closeAll(connections, trace));
  onInterrupt(close);
  try {
    return await work(session);
  } finally {
    await close();
  }
}

export async function pruneOldCopies({ copyPlace }: Session): Promise<void> {
  const { pruneCopies } = await import("../engine/server/copies/stored-copies.ts");
  await pruneCopies(copyPlace).catch((error: unknown) => report(`warning: ${messageOf(error)}`));
}

export function withConnection<Result>(
  flags: ConnectionFlags,
  work: (connected: Connected) => Promise<Result>,
  { server, ...options }: SessionOptions & { readonly server?: string } = {},
): Promise<Result> {
  const given = server === undefined ? flags : { ...flags, server, profile: undefined };
  return withSession(given, async (session) => work(await session.connect(options)));
}

async function closeAll(connections: readonly Connection[], trace: TraceFilter | undefined): Promise<void> {
  await Promise.all(connections.map((connection) => connection.close()));
  await trace?.close();
  if (trace?.droppedBytes) report(`warning: The trace lacks ${trace.droppedBytes} bytes, as its disk was too slow.`);
}

export function reportReturn(address: string): void {
  report(`Connected again to ${address}.`);
}

function outageReporter(connection: Connection, isReturnReported: boolean): (info: ConnectionInfo) => void {
  let lastProblem: string | undefined;
  return ({ link, address }) => {
    if (link.status === "connected") {
      lastProblem = undefined;
      if (!isReturnReported) reportReturn(address);
    } else if (link.status === "reconnecting" && link.failure.message !== lastProblem) {
      const problem = (lastProblem = link.failure.message);
      // The command hears of the loss too, and may end rather than wait.
      setImmediate(() => connection.link.status !== "failed" && report(`${problem} Trying again.`));
    }
  };
}
