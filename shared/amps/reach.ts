// How a jump host, a proxy and a Kerberos service are written. No error quotes a proxy, which may hold a password.
import { AmmeterError } from "../base/errors.ts";
import { trimUnseen } from "../base/typed-text.ts";
import { addressOf, type AmpsUri, parseUri, percentDecoded } from "./uri.ts";

export interface JumpHost {
  readonly user?: string;
  readonly host: string;
  readonly port?: number;
}

export interface ProxyAddress {
  readonly user?: string;
  readonly password?: string;
  readonly host: string;
  readonly port: number;
}

export interface ServicePrincipal {
  readonly service: string;
  /** Left out, it is that of the address in use. */
  readonly host?: string;
  readonly realm?: string;
}

export interface RouteNames {
  readonly ssh?: string;
  readonly proxy?: string;
}

const SOCKS_PORT = 1080;
/** Loopback, or a name without a domain. */
const RELATIVE_HOST = /^(127\.[\d.]+|0\.0\.0\.0|::1|[^.:]+)$/;
const PLAIN_HOST = /^(\w[\w.-]*|[\da-f]*:[\da-f:.]*)$/i;
const HOST_AND_PORT = /^(?:\[([^\]]*)\]|([^:]*))(?::(\d{1,5}))?$/;

/** ssh may put a name into a ProxyCommand, which a shell runs. So a name has nothing that a shell or ssh acts on. */
export function isPlainHost(host: string): boolean {
  return PLAIN_HOST.test(host);
}

export function parseJumpHost(typed: string): JumpHost {
  const text = trimUnseen(typed).replace(/^ssh:\/\//i, "");
  const at = text.lastIndexOf("@");
  const user = at < 0 ? undefined : text.slice(0, at);
  const place = parsePlace(text.slice(at + 1));
  if (place && (user === undefined || /^\w[\w.@-]*$/.test(user))) return { user, ...place };
  throw new AmmeterError(
    "bad-uri",
    "The SSH host must look like [user@]host[:port], in letters, digits, dots, dashes and underscores. Anything more belongs in your SSH configuration.",
  );
}

export function formatJumpHost({ user, host, port }: JumpHost): string {
  return `${user ? `${user}@` : ""}${formatPlace(host, port)}`;
}

export function parseProxy(typed: string): ProxyAddress {
  const [, scheme = "socks5", credentials, rest = ""] =
    /^(?:([a-z\d]+):\/\/)?(?:(.*)@)?(.*?)\/?$/is.exec(trimUnseen(typed)) ?? [];
  const place = parsePlace(rest);
  if (!/^socks5h?$/i.test(scheme) || !place) {
    throw new AmmeterError("bad-uri", "The proxy must look like socks5://[user@]host:port. Only SOCKS5 is supported.");
  }
  const [user, ...password] = credentials?.split(":") ?? [];
  return {
    user: user ? percentDecoded(user) : undefined,
    password: password.length > 0 ? percentDecoded(password.join(":")) : undefined,
    host: place.host,
    port: place.port ?? SOCKS_PORT,
  };
}

/** Without the password. */
export function formatProxy({ user, host, port }: ProxyAddress): string {
  return `socks5://${user ? `${encodeURIComponent(user)}@` : ""}${formatPlace(host, port)}`;
}

/** `AMPS`, `AMPS/host` or either with `@REALM`. GSSAPI's own `AMPS@host` is told from a realm by its small letters. */
export function parseServicePrincipal(typed: string): ServicePrincipal {
  const [, service, host, realm] = /^(\w[\w.$-]*)(?:\/(\w[\w.:-]*))?(?:@(\w[\w.-]*))?$/.exec(trimUnseen(typed)) ?? [];
  if (!service) {
    throw new AmmeterError("bad-uri", "The Kerberos service must look like AMPS, AMPS/host or AMPS/host@REALM.");
  }
  return !host && realm && /[a-z]/.test(realm) ? { service, host: realm } : { service, host, realm };
}

export function formatServicePrincipal({ service, host, realm }: ServicePrincipal): string {
  return `${service}${host ? `/${host}` : ""}${realm ? `@${realm}` : ""}`;
}

/**
 * What a server is known by, on screen and in what is stored: `host:port`, or a socket's path. Behind two jump hosts
 * `localhost` is two machines, so such a name includes the route. Otherwise one's repair could be undone on the other.
 */
export function serverName(uri: AmpsUri, { ssh, proxy }: RouteNames): string {
  const address = addressOf(uri);
  const via = ssh || proxy;
  if (!via || uri.scheme === "unix" || !RELATIVE_HOST.test(uri.host)) return address;
  // Who logs on to it makes no difference.
  return `${address} via ${via.replace(/^(.*@|socks5:\/\/)/, "")}`;
}

export function formatPlace(host: string, port?: number): string {
  return `${host.includes(":") ? `[${host}]` : host}${port ? `:${port}` : ""}`;
}

function parsePlace(text: string): { host: string; port?: number } | undefined {
  const [, bracketed, bare = "", digits] = HOST_AND_PORT.exec(text) ?? [];
  const host = bracketed ?? bare;
  const port = digits === undefined ? undefined : Number(digits);
  return isPlainHost(host) && (port === undefined || (port >= 1 && port <= 65_535)) ? { host, port } : undefined;
}

/** A profile's addresses, each by its `serverName`, in failover order. */
export function addressesOf(profile: RouteNames & { readonly addresses: readonly { uri: string }[] }): string[] {
  return profile.addresses.map(({ uri }) => serverName(parseUri(uri), profile));
}
