import type { Profile, Secrets } from "../../../../shared/contract/profile.ts";
import { serverName } from "../../../../shared/amps/reach.ts";
import { addressOf, formatUri, parseUri, transportOptions, type AmpsUri } from "../../../../shared/amps/uri.ts";
import type { ClientOptions } from "../../../amps/client/client-options.ts";
import { kerberosAuthenticator, principalFor } from "../../../amps/client/kerberos-authenticator.ts";
import type { TlsOptions } from "../../../amps/transport/tls.ts";
import type { Destination, Route } from "../../../amps/transport/dialer.ts";
import type { Admin } from "../admin/admin.ts";
import { Admins } from "../admin/admins.ts";
import { adminPrincipal } from "../admin/negotiate.ts";
import { programAuthenticator } from "./credential-program.ts";
import { routeOf } from "./routes.ts";
import { readTlsFiles } from "./tls-files.ts";

/** The bytes that were published, the server's `pretty` text of them, or whichever the address asks for. */
export type BodyForm = "stored" | "pretty" | "as-addressed";

export interface Variant {
  readonly messageType?: string;
  readonly bodies?: BodyForm;
}

export interface EndpointOptions {
  /** For the links and the admin interface alike. The profile's own unless given. */
  readonly route?: Route;
  /** Shares each server's Admin with other connections. */
  readonly admins?: Admins;
}

/** One address of a profile, with all that it takes to reach it. */
export class ProfileEndpoint {
  readonly adminUrl: string;
  readonly #uri: AmpsUri;
  #admin: Admin | undefined;
  #isTypeLeftOut = false;

  static allOf(profile: Profile, secrets: Secrets, reach: EndpointOptions = {}): ProfileEndpoint[] {
    const { route = routeOf(profile, secrets), admins = new Admins() } = reach;
    return profile.addresses.map((_address, index) => new ProfileEndpoint(profile, secrets, index, route, admins));
  }

  private constructor(
    readonly profile: Profile,
    private readonly secrets: Secrets,
    index: number,
    readonly route: Route | undefined,
    private readonly admins: Admins,
  ) {
    this.#uri = parseUri(profile.addresses[index].uri);
    this.adminUrl = profile.addresses[index].adminUrl;
  }

  /** Its `serverName`. */
  get address(): string {
    return serverName(this.#uri, this.profile);
  }

  /** `host:port`, or a socket's path, as the route is asked for it. */
  get farAddress(): string {
    return addressOf(this.#uri);
  }

  get destination(): Destination {
    const { scheme, host, port } = this.#uri;
    return scheme === "unix" ? { path: this.farAddress } : { host, port };
  }

  /** The Kerberos service that a logon here asks a ticket for. */
  get principal(): string | undefined {
    return this.profile.kerberos && principalFor(this.profile.kerberos, this.#uri.host);
  }

  get isTls(): boolean {
    return this.#uri.scheme === "tcps";
  }

  get hasUser(): boolean {
    return Boolean(this.#resolve({}).user);
  }

  get hasPassword(): boolean {
    return Boolean(this.#resolve({}).password || this.profile.credentialProgram || this.profile.kerberos);
  }

  /**
   * With no type given, `json` is asked for, since a port of several types demands one. A port of one other type
   * refuses that, but takes a logon that names none. Returns whether there is such a logon left to try.
   */
  leaveTypeOut(): boolean {
    if (this.#isTypeLeftOut || this.profile.messageType || this.#uri.messageType) return false;
    this.#isTypeLeftOut = true;
    return true;
  }

  get messageType(): string {
    return this.profile.messageType || this.#uri.messageType || "json";
  }

  get pretty(): boolean {
    return transportOptions(this.#uri).pretty;
  }

  get warnings(): readonly string[] {
    const { ignored } = transportOptions(this.#uri);
    if (!this.#isTypeLeftOut) return ignored;
    const unknownType = `${this.address} does not take json, and does not say which message type it has. Give the type in the profile, so that its messages can be decoded.`;
    return [...ignored, unknownType];
  }

  /** With the user but no password, so fit to show or copy. */
  publicUri(variant: Variant = {}): string {
    return formatUri(this.#resolve(variant));
  }

  secretUri(variant: Variant = {}): string {
    return formatUri(this.#resolve(variant), { withPassword: true });
  }

  /** Reads the TLS files anew, since certificates are replaced while a console stays open. */
  clientOptions(): Pick<ClientOptions, "tls" | "authenticator" | "route"> {
    const { credentialProgram, kerberos, addresses } = this.profile;
    const mayNeedTls = addresses.some(({ uri }) => parseUri(uri).scheme === "tcps");
    return {
      route: this.route,
      tls: mayNeedTls ? this.#tls() : undefined,
      authenticator: kerberos
        ? kerberosAuthenticator(kerberos)
        : credentialProgram && programAuthenticator(credentialProgram),
    };
  }

  get admin(): Admin | undefined {
    if (!this.adminUrl || this.#admin) return this.#admin;
    const { profile, secrets } = this;
    this.#admin = this.admins.for({
      url: this.adminUrl,
      user: profile.adminUser || profile.user || undefined,
      password: secrets.adminPassword ?? (profile.adminUser ? undefined : secrets.password),
      tls: /^https:/i.test(this.adminUrl) ? this.#tls() : undefined,
      route: this.route,
      principal: adminPrincipal(this.adminUrl, profile),
    });
    return this.#admin;
  }

  #resolve({ messageType = this.messageType, bodies = "as-addressed" }: Variant): AmpsUri {
    const { pretty: _pretty, ...stored } = this.#uri.parameters;
    const parameters = { stored, pretty: { ...stored, pretty: "true" }, "as-addressed": this.#uri.parameters };
    return {
      ...this.#uri,
      messageType: this.#isTypeLeftOut && messageType === this.messageType ? undefined : messageType,
      user: this.profile.user || this.#uri.user,
      password: this.secrets.password ?? this.#uri.password,
      parameters: parameters[bodies],
    };
  }

  #tls(): TlsOptions {
    return readTlsFiles(this.profile.tls, this.secrets.passphrase);
  }
}
