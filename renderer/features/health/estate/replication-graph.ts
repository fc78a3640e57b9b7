import { linkSubject } from "../../../../shared/amps/figures.ts";
import type { ReplicationStatistics } from "../../../../shared/amps/statistics.ts";
import { formatUri, parseUri } from "../../../../shared/amps/uri.ts";
import type { EstateServer } from "../../../../shared/contract/estate.ts";

/** A server that another names as its destination, and that is not in the estate. */
export interface Peer {
  readonly id: string;
  readonly name: string;
  readonly adminUrl?: string;
}

export interface Edge<Server> {
  readonly from: Server;
  readonly to: Server | Peer;
  readonly link: ReplicationStatistics;
}

/** Servers that replicate with each other, directly or not. */
export interface Cluster<Server> {
  readonly nodes: readonly (Server | Peer)[];
  readonly edges: readonly Edge<Server>[];
}

/** The admin URL that a server gives for its destination. A host such as 0.0.0.0 says nothing of where that is. */
export function peerAdminUrl(
  { adminBase }: EstateServer,
  { destinationAdminAddress: given }: ReplicationStatistics,
): string | undefined {
  const sender = URL.parse(adminBase);
  const url = given && sender && URL.parse(given.includes("://") ? given : `${sender.protocol}//${given}`);
  if (
    !url ||
    !/^https?:$/.test(url.protocol) ||
    /^(0\.0\.0\.\d+|\[::\]|\d+)$/.test(url.hostname) ||
    /^\d+$/.test(given)
  )
    return undefined;
  // Loopback there is not loopback here.
  if (/^(localhost|127\.0\.0\.1|\[::1\])$/.test(url.hostname)) url.hostname = sender.hostname;
  return url.origin;
}

/**
 * A server does not say where its peer takes clients. On another host that is likely as for the sender, TLS included.
 * On the sender's own host the same port would be the sender itself, so there is no guess.
 */
export function guessPeerUri(sender: { readonly uri: string; readonly adminUrl: string }, adminUrl: string): string {
  const hostOf = (url: string): string | undefined => URL.parse(url)?.hostname.replace(/^\[|\]$/g, "");
  const [uri, host] = [parseUri(sender.uri), hostOf(adminUrl)];
  if (!host || uri.scheme === "unix" || [uri.host, hostOf(sender.adminUrl)].includes(host)) return "";
  return formatUri({ ...uri, host, user: undefined, parameters: {} });
}

export function clustersOf<Server extends EstateServer>(all: readonly Server[]): Cluster<Server>[] {
  // Two profiles may lead to one server.
  const identity = ({ adminBase, name }: Server): string => `${adminBase} ${name}`;
  const servers = [...new Map(all.toReversed().map((server) => [identity(server), server])).values()].reverse();
  const peers = new Map<string, Peer>();
  const destinationOf = (from: Server, link: ReplicationStatistics): Server | Peer => {
    const [name, adminUrl] = [linkSubject(link), peerAdminUrl(from, link)];
    const others = servers.filter((server) => server !== from);
    const named = others.filter((server) => server.name === name);
    const known =
      others.find(({ adminBase }) => adminBase === adminUrl) ??
      named.find(({ profileId }) => profileId === from.profileId) ??
      (named.length === 1 ? named[0] : undefined);
    if (known) return known;
    const id = `peer ${name} ${adminUrl}`;
    if (!peers.has(id)) peers.set(id, { id, name, adminUrl });
    return peers.get(id)!;
  };

  let clusters: Cluster<Server>[] = [];
  for (const from of servers) {
    // An entry for a source is the other end of a link that its sender lists.
    for (const link of from.links.filter(({ clientType = "" }) => !/source/i.test(clientType))) {
      const to = destinationOf(from, link);
      const joined = clusters.filter(({ nodes }) => nodes.includes(from) || nodes.includes(to));
      const nodes = [...new Set([...joined.flatMap((each) => each.nodes), from, to])];
      const edges = [...joined.flatMap((each) => each.edges), { from, to, link }];
      clusters = [...clusters.filter((each) => !joined.includes(each)), { nodes, edges }];
    }
  }
  return clusters;
}
