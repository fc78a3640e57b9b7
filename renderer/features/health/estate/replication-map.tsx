import { memo, type ReactNode } from "react";
import { formatFigure, linkName, linkSubject } from "../../../../shared/amps/figures.ts";
import { plural } from "../../../../shared/base/format.ts";
import { useConnections, useProfiles } from "../../../platform/connections.ts";
import { engine } from "../../../platform/ipc.ts";
import { requests } from "../../../platform/requests.ts";
import { Badge } from "../../../ui/feedback.tsx";
import { LinkButton } from "../../../ui/link-button.tsx";
import { SmallTable } from "../../../ui/small-table.tsx";
import { attempt } from "../../../ui/toast.tsx";
import { TopologyDrawing, type Arrow, type TopologyNode } from "../../../ui/topology.tsx";
import { LinkVerbButton } from "../../../writes/admin-verbs.tsx";
import { Card } from "../parts.tsx";
import { LinkState } from "../server-cards.tsx";
import { problemCount, verbPropsOf, whyUnread, worstTone, type Member } from "./members.ts";
import { clustersOf, guessPeerUri, type Cluster, type Edge, type Peer } from "./replication-graph.ts";

type Link = Edge<Member>;

const isMember = (node: Member | Peer): node is Member => "profile" in node;

export function linkId(member: Member, destination: string): string {
  return `${member.adminBase} ${destination}`;
}

export function ReplicationMap({ members }: { readonly members: readonly Member[] }): ReactNode {
  const clusters = clustersOf(members);
  const unseen = members.filter(({ state, unchecked }) => state !== "read" || unchecked.includes("replication")).length;
  const aside = (
    <span className="muted">
      {unseen > 0 && `the links of ${plural(unseen, "server")} are not known · `}solid is sync, dashed is async
    </span>
  );
  return (
    <Card wide title="Replication" aside={aside}>
      {clusters.length === 0 && <p className="health-nothing muted">No server has reported a link.</p>}
      {clusters.map((cluster) => (
        <ClusterView key={cluster.nodes[0].id} {...cluster} />
      ))}
    </Card>
  );
}

/** The links come from the servers, so the same servers make the same drawing. */
function hasSameServers(a: Cluster<Member>, b: Cluster<Member>): boolean {
  const isSame = (node: Member | Peer, other: Member | Peer): boolean =>
    isMember(node) ? node === other : node.id === other.id;
  return a.nodes.length === b.nodes.length && a.nodes.every((node, index) => isSame(node, b.nodes[index]));
}

const ClusterView = memo(function ClusterView({ nodes, edges }: Cluster<Member>): ReactNode {
  // Which connections are open decides what is read-only.
  useConnections();
  const names = nodes.map(({ name }) => name).join(", ");
  const arrows = edges.map((edge) => ({
    ...arrowOf(edge),
    from: nodes.indexOf(edge.from),
    to: nodes.indexOf(edge.to),
  }));
  const isKnown = ({ from }: Link): boolean => from.state === "read";
  return (
    <div className="estate-cluster">
      <div className="estate-drawing">
        <TopologyDrawing
          label={`Map of ${names}; the table beside it has the same links`}
          nodes={nodes.map(nodeOf)}
          arrows={arrows}
        />
      </div>
      <SmallTable
        label={`Links of ${names}`}
        rows={edges}
        isMuted={(edge) => !isKnown(edge)}
        columns={[
          {
            heading: "Link",
            cell: ({ from, to, link }) => (
              <span tabIndex={-1} data-link={linkId(from, linkSubject(link))}>
                {from.name} → {to.name}
              </span>
            ),
          },
          { heading: "Type", cell: ({ link }) => link.syncType ?? "–" },
          { heading: "State", cell: (edge) => (isKnown(edge) ? <LinkState {...edge.link} /> : <Badge>unknown</Badge>) },
          { heading: "Behind", kind: "number", cell: (edge) => formatFigure(lagOf(edge), "seconds") },
          {
            heading: "Out",
            kind: "number",
            cell: (edge) => formatFigure(isKnown(edge) ? edge.link.messagesOutPerSecond : undefined, "per second"),
          },
          {
            heading: "",
            kind: "number",
            cell: ({ from, to, link }) => (
              <span className="estate-verbs">
                {!isMember(to) && <PeerOffer from={from} peer={to} />}
                {from.state === "read" && <LinkVerbButton {...verbPropsOf(from)} link={link} />}
              </span>
            ),
          },
        ]}
      />
    </div>
  );
}, hasSameServers);

/** A link that is down may report a lag of 0. */
function lagOf({ from, link: { connected, secondsBehind } }: Link): number | undefined {
  return from.state === "read" && (connected || secondsBehind) ? secondsBehind : undefined;
}

function arrowOf(edge: Link): Omit<Arrow, "from" | "to"> {
  const { from, link } = edge;
  const drawn = { isSync: link.syncType?.toLowerCase() === "sync", tooltip: linkName(link) };
  const words = (state: string): string => [link.syncType, state].filter(Boolean).join(" · ");
  if (from.state !== "read" || link.connected === undefined) return { ...drawn, state: "sound", text: "unknown" };
  if (!link.connected) return { ...drawn, state: "failing", text: words("down") };
  const lags = from.problems.some(({ kind, subject }) => kind === "replication-lag" && subject === linkSubject(link));
  const lag = lagOf(edge);
  return {
    ...drawn,
    state: lags ? "lagging" : "sound",
    text: words(lag ? `${formatFigure(lag, "seconds")} behind` : "up"),
  };
}

function nodeOf(node: Member | Peer): TopologyNode {
  const label = node.name;
  if (!isMember(node)) return { label, note: "not in the estate", tooltip: `${label} is not contacted`, isOpen: false };
  const count = problemCount(node);
  const notes = {
    reading: "reading",
    unreadable: whyUnread(node),
    read: count > 0 ? plural(count, "problem") : node.profile.name,
  };
  return {
    label,
    note: notes[node.state],
    tooltip: `${label}, ${node.profile.name}`,
    isOpen: true,
    tone: worstTone(node),
  };
}

/** The address is the server's word, so the operator sees it in a profile before anything is sent there. */
function PeerOffer({ from, peer: { name, adminUrl = "" } }: { readonly from: Member; readonly peer: Peer }): ReactNode {
  const saved = useProfiles(({ profiles }) =>
    profiles.find(
      ({ addresses }) => adminUrl && addresses.some((each) => URL.parse(each.adminUrl)?.origin === adminUrl),
    ),
  );
  if (saved) {
    return (
      <LinkButton onClick={() => attempt(() => engine.call("estate.tick", { profileId: saved.id, inEstate: true }))}>
        Watch {saved.name}
      </LinkButton>
    );
  }
  const add = (): Promise<void> => {
    const { environment, readOnly, requiresReason, ssh, sshConfig, proxy, tls, addresses } = from.profile;
    const uri = guessPeerUri(addresses.find((each) => each.adminUrl === from.adminUrl) ?? addresses[0], adminUrl);
    const inherited = { readOnly, requiresReason, ssh, sshConfig, proxy, tls };
    const profile = { ...inherited, name, inEstate: true, addresses: [{ uri, adminUrl }] };
    const given = adminUrl ? `only the admin URL of ${name}` : `no address for ${name}`;
    const advice = uri ? `The URI is a guess from that of ${from.name}, so check it.` : "Fill in the rest.";
    return requests.editProfile(
      { ...profile, environment: environment === "sandbox" ? undefined : environment },
      { title: `Add ${name} to the estate`, note: `${from.name} gives ${given}. ${advice}` },
    );
  };
  return <LinkButton onClick={() => attempt(add)}>Add {name}…</LinkButton>;
}
