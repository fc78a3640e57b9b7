import { BlockList, isIP } from "node:net";
import { AmmeterError } from "../../../../shared/base/errors.ts";
import { destinationOf, type Route } from "../../../amps/transport/dialer.ts";
import { HttpProxyRoute } from "../../../amps/transport/http-proxy-route.ts";
import { CarefulRoute, routeOf } from "../connection/routes.ts";

/** The way to an HTTPS URL that `HTTPS_PROXY` and `NO_PROXY` name, or none for a direct one. */
export function environmentProxyFor(url: URL, env: NodeJS.ProcessEnv = process.env): Route | undefined {
  const proxy = (env.https_proxy || env.HTTPS_PROXY)?.trim();
  const exempt = (env.no_proxy || env.NO_PROXY || "").toLowerCase().split(/[\s,]+/);
  if (!proxy || url.protocol !== "https:" || exempt.some((entry) => covers(entry, url))) return undefined;
  if (/^socks5h?:/i.test(proxy)) return routeOf({ proxy }, {});
  const full = proxy.includes("://") ? proxy : `http://${proxy}`;
  if (!/^https?:/i.test(full) || !URL.canParse(full)) {
    // It is not quoted, since it may hold a password.
    throw new AmmeterError("misuse", "HTTPS_PROXY must look like http://[user:password@]host:port, or socks5://….");
  }
  return new CarefulRoute(new HttpProxyRoute(new URL(full)), true);
}

function covers(entry: string, url: URL): boolean {
  const { host, port } = destinationOf(url);
  if (entry === "*") return true;
  const [, network, bits] = /^(.+)\/(\d+)$/.exec(entry) ?? [];
  if (network) return isInNetwork(host, network, Number(bits));
  const withoutPort = isIP(entry) ? entry : entry.replace(new RegExp(`:${port}$`), "");
  const name = withoutPort.replace(/^\*?\.|[[\]]/g, "");
  return name !== "" && (host === name || (!isIP(host) && host.endsWith(`.${name}`)));
}

function isInNetwork(host: string, network: string, bits: number): boolean {
  const version = isIP(host);
  if (version === 0 || version !== isIP(network) || bits > (version === 4 ? 32 : 128)) return false;
  const family = version === 4 ? "ipv4" : "ipv6";
  const list = new BlockList();
  list.addSubnet(network, bits, family);
  return list.check(host, family);
}
