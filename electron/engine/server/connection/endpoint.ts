import { X509Certificate } from "node:crypto";
import { readFileSync } from "node:fs";
import { AmmeterError } from "../../../../shared/base/errors.ts";
import type { Profile, Secrets } from "../../../../shared/contract/profile.ts";
import { addressOf, formatUri, parseUri, transportOptions, type AmpsUri } from "../../../../shared/amps/uri.ts";
import type { ClientOptions } from "../../../amps/client/client-options.ts";
import type { TlsOptions } from "../../../amps/transport/tls.ts";
import type { Route } from "../../../amps/transport/dialer.ts";
import type { Admin } from "../admin/admin.ts";
import { Admins } from "../admin/admins.ts";
import { decodeText, fileError } from "../../base/files/text.ts";
import { programAuthenticator } from "./credential-program.ts";

export interface Variant {
  readonly messageType?: string;
  /** False asks for the stored bytes, even if the address says `pretty`. */
  readonly pretty?: boolean;
}

export interface Reach {
  /** For the links and the admin interface alike. Straight from this machine unless given. */
  readonly route?: Route;
  /** Shares each server's Admin with other connections. */
  readonly admins?: Admins;
}

/** One address of a profile, with all that it takes to reach it. */
export class Endpoint {
  readonly adminUrl: string;
  readonly #uri: AmpsUri;
  #admin: Admin | undefined;
  #isTypeLeftOut = false;

  static allOf(profile: Profile, secrets: Secrets, { route, admins = new Admins() }: Reach = {}): Endpoint[] {
    return profile.addresses.map((_address, index) => new Endpoint(profile, secrets, index, route, admins));
  }

  private constructor(
    private readonly profile: Profile,
    private readonly secrets: Secrets,
    index: number,
    private readonly route: Route | undefined,
    private readonly admins: Admins,
  ) {
    this.#uri = parseUri(profile.addresses[index].uri);
    this.adminUrl = profile.addresses[index].adminUrl;
  }

  /** `host:port`, or a socket's path. */
  get address(): string {
    return addressOf(this.#uri);
  }

  get isTls(): boolean {
    return this.#uri.scheme === "tcps";
  }

  get hasUser(): boolean {
    return Boolean(this.#resolve({}).user);
  }

  get hasPassword(): boolean {
    return Boolean(this.#resolve({}).password || this.profile.credentialProgram);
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
    const { credentialProgram, addresses } = this.profile;
    const mayNeedTls = addresses.some(({ uri }) => parseUri(uri).scheme === "tcps");
    return {
      route: this.route,
      tls: mayNeedTls ? this.#tls() : undefined,
      authenticator: credentialProgram && programAuthenticator(credentialProgram),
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
    });
    return this.#admin;
  }

  #resolve({ messageType = this.messageType, pretty }: Variant): AmpsUri {
    const { pretty: _pretty, ...plain } = this.#uri.parameters;
    return {
      ...this.#uri,
      messageType: this.#isTypeLeftOut && messageType === this.messageType ? undefined : messageType,
      user: this.profile.user || this.#uri.user,
      password: this.secrets.password ?? this.#uri.password,
      parameters: pretty === false ? plain : this.#uri.parameters,
    };
  }

  #tls(): TlsOptions {
    const { verify, caFile, certFile, keyFile, pfxFile } = this.profile.tls;
    return {
      verify,
      ca: caFile ? readPem(caFile) : undefined,
      cert: certFile ? readPem(certFile) : undefined,
      key: keyFile ? readPem(keyFile) : undefined,
      pfx: pfxFile ? readBytes(pfxFile) : undefined,
      passphrase: this.secrets.passphrase,
    };
  }
}

function readBytes(path: string): Buffer {
  try {
    return readFileSync(path);
  } catch (error) {
    throw fileError("read", path, error);
  }
}

/** OpenSSL takes only clean PEM, but Windows exports DER, and editors add a BOM, UTF-16 or indentation. */
function readPem(path: string): string {
  const bytes = readBytes(path);
  const DER_SEQUENCE = 0x30;
  try {
    if (bytes[0] === DER_SEQUENCE) return new X509Certificate(bytes).toString();
    const text = decodeText(bytes);
    if (text.includes("-----BEGIN ")) return text.replace(/[ \t]*\r?\n[ \t]*|\r/g, "\n").trimStart();
  } catch {
    // Reported below, with the file's name.
  }
  throw new AmmeterError("tls", `${path} is neither a PEM file nor a DER certificate.`);
}
