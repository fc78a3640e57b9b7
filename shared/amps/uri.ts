import { AmmeterError } from "../base/errors.ts";
import { trimUnseen } from "../base/typed-text.ts";

/** A connection string: `scheme://[user[:password]@]host:port[/protocol[/message type]][?name=value&…]`. */
export interface AmpsUri {
  readonly scheme: "tcp" | "tcps" | "unix";
  readonly user?: string;
  readonly password?: string;
  /** An IPv6 address has no brackets here. */
  readonly host: string;
  readonly port: number;
  readonly messageType?: string;
  readonly parameters: Readonly<Record<string, string>>;
}

/** What a URI's parameters ask of the connection. */
export interface TransportOptions {
  readonly noDelay: boolean;
  readonly keepAlive: boolean;
  readonly pretty: boolean;
  readonly socketPath?: string;
  readonly localAddress?: string;
  readonly localPort?: number;
  readonly preferFamily?: 4 | 6;
  /** The name that the server's certificate must have, when it is not the host. */
  readonly serverName?: string;
  /** One sentence for each parameter that has no effect. */
  readonly ignored: readonly string[];
}

const EXAMPLE = "tcp://host:9007/amps/json";
const LEGACY_PROTOCOLS = ["fix", "nvfix", "xml", "soap"];
const SCHEME = /^([a-z][a-z\d+.-]*):\/\//i;
const LOCATION = /^(\[[^\]]*\]|[^:/?]*)(?::([^/?]*))?([^?]*)(?:\?(.*))?$/s;
const NO_SOCKET_OPTION = "Node.js cannot set this socket option";
const UNSUPPORTED: Readonly<Record<string, string>> = {
  tcp_linger: NO_SOCKET_OPTION,
  tcp_sndbuf: NO_SOCKET_OPTION,
  tcp_rcvbuf: NO_SOCKET_OPTION,
  compression: "its wire format is unpublished, so the connection is not compressed",
  http_preflight: "its request is unpublished, so the connection starts without one",
};

/**
 * Not `new URL`: that rejects unix addresses and cuts a pasted password at its first `/`, `?` or `#`.
 * No error quotes the input, since any part of a malformed URI might be a piece of the password.
 */
export function parseUri(text: string): AmpsUri {
  const { scheme, credentials, location } = splitUri(trimUnseen(text));
  if (scheme === "ws" || scheme === "wss") {
    throw new AmmeterError(
      "unsupported-transport",
      `WebSocket addresses (${scheme}://) are not supported. Use the server's tcp:// or tcps:// port.`,
    );
  }
  if (scheme !== "tcp" && scheme !== "tcps" && scheme !== "unix") {
    const hint = scheme?.startsWith("http") ? " An http:// address is the admin interface, not a client port." : "";
    throw badUri(`The address must start with tcp://, tcps:// or unix://, as in ${EXAMPLE}.${hint}`);
  }
  const [, host = "", port = "", path = "", query = ""] = LOCATION.exec(location) ?? [];
  if (scheme !== "unix") checkHostAndPort(host, port);

  const colon = credentials?.indexOf(":") ?? -1;
  const user = colon < 0 ? credentials : credentials?.slice(0, colon);
  const messageType = messageTypeOf(path);
  const uri: AmpsUri = {
    scheme,
    ...(user && { user: percentDecoded(user) }),
    ...(credentials && colon >= 0 && { password: percentDecoded(credentials.slice(colon + 1)) }),
    host: host.replace(/^\[|\]$/g, ""),
    port: Number(port) || 0,
    ...(messageType && { messageType }),
    parameters: Object.fromEntries(query.split("&").filter(Boolean).map(parseParameter)),
  };
  transportOptions(uri);
  return uri;
}

/** Like `parseUri`, but also takes a bare `[user:password@]host:port`. */
export function parseServer(text: string, defaultScheme = "tcp"): AmpsUri {
  return parseUri(SCHEME.test(trimUnseen(text)) ? text : `${defaultScheme}://${trimUnseen(text)}`);
}

/** The URI as text. The password is left out unless it is asked for. */
export function formatUri(uri: AmpsUri, { withPassword = false } = {}): string {
  const password = withPassword && uri.password !== undefined ? `:${encodeURIComponent(uri.password)}` : "";
  const credentials = uri.user || password ? `${encodeURIComponent(uri.user ?? "")}${password}@` : "";
  const type = uri.messageType ? `/${encodeURIComponent(uri.messageType)}` : "";
  const query = Object.entries(uri.parameters)
    .map(([name, value]) => `${encodeURIComponent(name)}=${encodeURIComponent(value).replace(/%2F/g, "/")}`)
    .join("&");
  return `${uri.scheme}://${credentials}${hostAndPort(uri)}/amps${type}${query && `?${query}`}`;
}

/** Any text that was meant as an address, valid or not, without its password. */
export function redactUri(text: string): string {
  const { scheme, credentials, location } = splitUri(trimUnseen(text));
  const user = credentials?.split(":", 1)[0];
  // With no `@`, what follows the colon is a port only if it looks like one.
  const safeLocation =
    credentials === undefined && scheme !== "unix"
      ? location.replace(/^([^[:/]*):(?!\d+(?:[/?]|$)).*/s, "$1:…")
      : location;
  return `${scheme ? `${scheme}://` : ""}${user ? `${user}@` : ""}${safeLocation}`;
}

/** Where the URI points, for people: `host:port`, or a socket's path. */
export function addressOf(uri: AmpsUri): string {
  return uri.scheme === "unix" ? uri.parameters.path : hostAndPort(uri);
}

export function transportOptions({ scheme, parameters }: AmpsUri): TransportOptions {
  const honoured = ["pretty"];
  if (scheme === "unix") honoured.push("path");
  else honoured.push("tcp_nodelay", "tcp_keepalive", "bind", "ip_protocol_prefer");
  if (scheme === "tcps") honoured.push("sni");
  const value = (name: string): string | undefined => (honoured.includes(name) ? parameters[name] : undefined);
  if (scheme === "unix" && !value("path")) {
    throw badUri("A unix:// address needs the socket's file, as in unix://localhost:0/amps/json?path=/run/amps.sock.");
  }
  return {
    noDelay: parseFlag("tcp_nodelay", value("tcp_nodelay")) ?? true,
    keepAlive: parseFlag("tcp_keepalive", value("tcp_keepalive")) ?? true,
    pretty: parseFlag("pretty", value("pretty")) ?? false,
    socketPath: value("path"),
    ...parseBind(value("bind")),
    preferFamily: parseFamily(value("ip_protocol_prefer")),
    serverName: value("sni"),
    ignored: Object.keys(parameters)
      .filter((name) => !honoured.includes(name))
      .map((name) => {
        const why = Object.hasOwn(UNSUPPORTED, name) ? UNSUPPORTED[name] : `it is not a parameter of ${scheme}://`;
        return `The URI parameter ${name} is ignored: ${why}.`;
      }),
  };
}

function splitUri(text: string): { scheme?: string; credentials?: string; location: string } {
  const match = SCHEME.exec(text);
  const scheme = match?.[1].toLowerCase();
  const rest = text.slice(match?.[0].length ?? 0);
  // The credentials end at the last `@`, except that a socket's path may hold one of its own.
  const pathParameter = scheme === "unix" ? rest.search(/[?&]path=/) : -1;
  const at = rest.lastIndexOf("@", pathParameter < 0 ? rest.length : pathParameter);
  return at < 0 ? { scheme, location: rest } : { scheme, credentials: rest.slice(0, at), location: rest.slice(at + 1) };
}

function checkHostAndPort(host: string, port: string): void {
  if (port.includes(":")) throw badUri("An IPv6 host goes in brackets, as in tcp://[::1]:9007/amps/json.");
  if (!/^(\[[\da-f:.]+(%[\w.-]+)?\]|[\p{L}\p{N}_.-]+)$/iu.test(host)) {
    throw badUri(`The address has no valid host. It should look like ${EXAMPLE}.`);
  }
  if (!port) throw badUri(`The address has no port. It should look like ${EXAMPLE}.`);
  if (!/^\d+$/.test(port) || Number(port) < 1 || Number(port) > 65535) {
    throw badUri(`The port must be a number from 1 to 65535, as in ${EXAMPLE}.`);
  }
}

function messageTypeOf(path: string): string | undefined {
  const [protocol = "amps", type, ...extra] = path.split("/").map(trimUnseen).filter(Boolean);
  if (LEGACY_PROTOCOLS.includes(protocol.toLowerCase())) {
    throw new AmmeterError(
      "unsupported-protocol",
      `The legacy ${protocol} header protocol is not supported. ` +
        `Use a port whose protocol is amps; for ${protocol} messages the address ends in /amps/${protocol}.`,
    );
  }
  // `json` is the older name of the amps protocol, and implies its message type.
  if (protocol === "json" && extra.length === 0) return type ? percentDecoded(type) : "json";
  if (protocol.toLowerCase() !== "amps" || extra.length > 0) {
    throw badUri(`The path must be /amps or /amps/<message type>, as in ${EXAMPLE}.`);
  }
  return type && percentDecoded(type);
}

function parseParameter(pair: string): [string, string] {
  const equals = pair.indexOf("=");
  return equals < 0
    ? [percentDecoded(pair), "true"]
    : [percentDecoded(pair.slice(0, equals)), percentDecoded(pair.slice(equals + 1))];
}

function parseFlag(name: string, value: string | undefined): boolean | undefined {
  if (value === undefined) return undefined;
  if (/^(true|yes|on|1)$/i.test(value)) return true;
  if (/^(false|no|off|0)$/i.test(value)) return false;
  throw badUri(`The URI parameter ${name} must be true or false.`);
}

function parseBind(value: string | undefined): { localAddress?: string; localPort?: number } {
  if (value === undefined) return {};
  // Without brackets, all of an IPv6 address is the address.
  if (/^[\da-f]*(:[\da-f.]*){2,}$/i.test(value)) return { localAddress: value };
  const match = /^(?:\[([\da-f:.]+)\]|(\d+(?:\.\d+){3}))?(?::(\d{1,5}))?$/i.exec(value);
  if (!match || Number(match[3]) > 65535) {
    throw badUri("The URI parameter bind must be a local IP address, with or without a :port.");
  }
  return { localAddress: match[1] ?? match[2], localPort: match[3] ? Number(match[3]) : undefined };
}

function parseFamily(value: string | undefined): 4 | 6 | undefined {
  if (value === undefined) return undefined;
  if (!/^ipv[46]$/i.test(value)) throw badUri("The URI parameter ip_protocol_prefer must be ipv4 or ipv6.");
  return value.endsWith("4") ? 4 : 6;
}

function hostAndPort({ host, port }: AmpsUri): string {
  return `${host.includes(":") ? `[${host}]` : host}:${port}`;
}

/** A pasted `100%` is not percent-encoding, and stays as it is. */
export function percentDecoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

function badUri(message: string): AmmeterError {
  return new AmmeterError("bad-uri", message);
}
