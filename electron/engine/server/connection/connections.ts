import { isDeepStrictEqual } from "node:util";
import { AmmeterError } from "../../../../shared/base/errors.ts";
import type { Limits } from "../../../../shared/base/limits.ts";
import { addressesOf } from "../../../../shared/amps/reach.ts";
import { SANDBOX_PROFILE_ID, type Profile, type Secrets } from "../../../../shared/contract/profile.ts";
import { ESTATE_SITES } from "../../../../shared/contract/sandbox-estate.ts";
import type { Log } from "../../base/log.ts";
import type { Admin } from "../admin/admin.ts";
import { Admins } from "../admin/admins.ts";
import { logsOnWithPassword } from "../profiles/needs-password.ts";
import type { ProfileStore } from "../profiles/profile-store.ts";
import type { SecretStore } from "../profiles/secret-store.ts";
import type { Recorders } from "../recording/recorders.ts";
import { Connection } from "./connection.ts";
import { ProfileEndpoint } from "./endpoint.ts";
import type { SandboxHost } from "../sandbox/sandbox-host.ts";
import type { WriteGate } from "../writer/gate.ts";

interface Services {
  readonly limits: Limits;
  readonly log: Log;
  readonly profiles: ProfileStore;
  readonly secrets: SecretStore;
  readonly sandbox: SandboxHost;
  readonly sandboxEstate: SandboxHost;
  readonly recorders: Recorders;
  readonly gate: WriteGate;
}

/** The parts of a profile that a link is made from. */
function linkSettings(profile: Profile): string {
  const { addresses, messageType, user, adminUser, tls, credentialProgram } = profile;
  const { ssh, sshConfig, proxy, kerberos, adminKerberos } = profile;
  const reach = [ssh, sshConfig, proxy, kerberos, adminKerberos];
  return JSON.stringify([addresses, messageType, user, adminUser, tls, credentialProgram, reach]);
}

/** An empty logon counts against an account, so none is tried until the operator has allowed it. */
export function requirePassword(profile: Profile, known: Secrets): void {
  if (!logsOnWithPassword(profile) || known.password !== undefined) return;
  throw new AmmeterError("password-needed", `${profile.name} needs the password of ${profile.user}.`);
}

/** The window's open connections, kept in step with their profiles. */
export class Connections {
  /** For a job's own connections too, so that a refused admin password is not tried again by each. */
  readonly admins = new Admins();
  readonly #open = new Map<string, Connection>();
  readonly #secretsInUse = new WeakMap<Connection, Secrets>();

  constructor(
    private readonly services: Services,
    private allReadOnly: boolean,
  ) {
    services.profiles.changes.add((profile) => profile && this.#onProfileChange(profile));
    services.sandbox.exits.add((why) => {
      for (const connection of this.#of(SANDBOX_PROFILE_ID)) connection.fail(new AmmeterError("sandbox", why));
    });
    services.sandboxEstate.exits.add((why) => {
      const connections = ESTATE_SITES.flatMap(({ profileId }) => this.#of(profileId));
      for (const connection of connections) connection.fail(new AmmeterError("sandbox", why));
    });
  }

  /** An open connection that is on this address, or else whose profile has it. Among equals, the preferred one. */
  to(address: string, preferredId?: string): Connection {
    const open = this.all().toSorted((a, b) => Number(b.id === preferredId) - Number(a.id === preferredId));
    const connection =
      open.find(({ server }) => server === address) ??
      open.find(({ profile }) => addressesOf(profile).includes(address));
    if (!connection)
      throw new AmmeterError("no-connection", `That came from ${address}. Connect to that server first.`);
    return connection;
  }

  get(id: string): Connection {
    const connection = this.#open.get(id);
    if (!connection) throw new AmmeterError("no-connection", "That connection has been closed.");
    return connection;
  }

  all(): Connection[] {
    return [...this.#open.values()];
  }

  /** The connection stays open until `hold` ends. */
  async open(
    id: string,
    profileId: string,
    readOnly: boolean,
    hold: (connection: Connection) => Promise<void>,
  ): Promise<void> {
    const { limits, log, profiles, recorders, gate } = this.services;
    const profile = profiles.get(profileId);
    const recorder = recorders.open(id, profile);
    const connection = new Connection(profile, {
      id,
      limits,
      admins: this.admins,
      gate,
      transportFilter: recorder,
      readOnly: readOnly || this.allReadOnly,
      onException: (error) => log.error("client handler", error),
    });
    let status = connection.link.status;
    connection.changes.add(({ link, address }) => {
      if (link.status === status) return;
      status = link.status;
      queueMicrotask(() => this.#notePasswordNeed(connection));
      if (!("failure" in link)) log.info(`${status} to ${address}`);
      else if (link.failure.code !== "closed") log.error(`${status} (${address})`, link.failure);
    });
    this.#open.set(id, connection);
    void this.connect(connection);
    await hold(connection);
    if (this.#open.get(id) === connection) this.#open.delete(id);
    await connection.close();
    await recorders.close(recorder);
  }

  /** A failure shows in the connection's state. */
  async connect(connection: Connection): Promise<void> {
    const { profiles, sandbox, secrets } = this.services;
    const { id } = connection.profile;
    this.#secretsInUse.delete(connection);
    try {
      if (id === SANDBOX_PROFILE_ID) {
        const { uri, secondUri, adminUrl } = (await sandbox.ensure()).addresses;
        const profile = { ...profiles.get(id), addresses: [uri, secondUri].map((each) => ({ uri: each, adminUrl })) };
        connection.setProfile(profile);
        profiles.put(profile);
      }
      if (ESTATE_SITES.some(({ profileId }) => profileId === id)) await this.#startEstate(connection);
      const known = await secrets.get(id);
      requirePassword(connection.profile, known);
      for (const { adminUrl } of connection.profile.addresses) if (adminUrl) this.admins.tryAgain(adminUrl);
      this.#secretsInUse.set(connection, known);
      await connection.connect(known).catch(() => undefined);
    } catch (error) {
      connection.fail(error);
    }
  }

  /** A profile's secrets may have changed. Its connections that are down, or that use other secrets, log on again. */
  async logOnAgain(profileId: string): Promise<void> {
    const known = await this.services.secrets.get(profileId);
    for (const connection of this.#of(profileId)) {
      const inUse = this.#secretsInUse.get(connection);
      if (connection.link.status === "failed" || (inUse && !isDeepStrictEqual(inUse, known))) this.#restart(connection);
    }
  }

  /** The operator says that this profile's user logs on with no password. A refusal takes that back. */
  allowNoPassword({ profile }: Connection): void {
    this.services.profiles.update(profile.id, { needsPassword: false });
  }

  /** One of a profile's admin interfaces, whether or not the profile is connected. */
  async adminAt(profileId: string, adminUrl: string): Promise<Admin> {
    const profile = this.services.profiles.get(profileId);
    const endpoints = ProfileEndpoint.allOf(profile, await this.services.secrets.get(profileId), {
      admins: this.admins,
    });
    const admin = endpoints.find((endpoint) => endpoint.adminUrl === adminUrl)?.admin;
    if (!admin) throw new AmmeterError("no-admin", `${profile.name} has no such admin URL.`);
    return admin;
  }

  /** For a write that needs no connection. A profile that is open, but only read-only, counts as read-only. */
  isReadOnly(profileId: string): boolean {
    const open = this.#of(profileId);
    if (open.length > 0) return open.every(({ readOnly }) => readOnly);
    return this.allReadOnly || this.services.profiles.get(profileId).readOnly;
  }

  makeAllReadOnly(): void {
    this.allReadOnly = true;
    for (const connection of this.#open.values()) connection.makeReadOnly();
  }

  /** Starts the sandbox estate if need be, and gives each of its profiles its addresses. */
  async #startEstate(connection: Connection): Promise<void> {
    const { profiles, sandboxEstate } = this.services;
    const { instances } = (await sandboxEstate.ensure()).addresses;
    for (const site of ESTATE_SITES) {
      const addresses = instances
        .filter(({ name }) => site.instances.some((member) => member === name))
        .map(({ uri, adminUrl }) => ({ uri, adminUrl }));
      const profile = { ...profiles.get(site.profileId), addresses };
      if (profile.id === connection.profile.id) connection.setProfile(profile);
      profiles.put(profile);
    }
  }

  #of(profileId: string): Connection[] {
    return this.all().filter(({ profile }) => profile.id === profileId);
  }

  #onProfileChange(profile: Profile): void {
    for (const connection of this.#of(profile.id)) {
      const needsNewLink = linkSettings(connection.profile) !== linkSettings(profile);
      connection.setProfile(profile);
      if (needsNewLink) this.#restart(connection);
    }
  }

  #restart(connection: Connection): void {
    void connection.stop();
    void this.connect(connection);
  }

  /** Remembers whether this user logs on with a password, so that the next start can ask before it tries. */
  #notePasswordNeed(connection: Connection): void {
    const { link, profile } = connection;
    const isRefused = link.status === "failed" && link.failure.code === "authentication";
    if (!profile.user || profile.kerberos || (link.status !== "connected" && !isRefused)) return;
    const needsPassword = isRefused || Boolean(this.#secretsInUse.get(connection)?.password);
    if (needsPassword === (profile.needsPassword ?? false)) return;
    try {
      this.services.profiles.update(profile.id, { needsPassword });
    } catch (error) {
      this.services.log.error("saving a profile", error);
    }
  }
}
