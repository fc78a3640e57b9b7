import { ChevronDown, ChevronRight } from "lucide-react";
import type { ReactNode } from "react";
import type { ConnectionInfo } from "../../../shared/contract/connections.ts";
import type { Health, HealthClient } from "../../../shared/contract/health.ts";
import { formatFigure, type FigureName } from "../../../shared/amps/figures.ts";
import { formatCount } from "../../../shared/base/format.ts";
import { Badge } from "../../ui/feedback.tsx";
import { TextField } from "../../ui/fields.tsx";
import { LinkButton } from "../../ui/link-button.tsx";
import { SmallTable } from "../../ui/small-table.tsx";
import { requests } from "../../platform/requests.ts";
import { AdminVerbButton, adminServerOf } from "../../writes/admin-verbs.tsx";
import { Card, ClockTime, FigureButton, whyEmpty } from "./parts.tsx";

const MAX_CLIENTS_SHOWN = 100;
const MAX_SUBSCRIPTIONS_SHOWN = 200;

interface ClientsProps {
  readonly connection: ConnectionInfo;
  readonly health: Health;
  readonly openClient: string | undefined;
  readonly setOpenClient: (key: string | undefined) => void;
  readonly search: string;
  readonly setSearch: (text: string) => void;
}

export function Clients({ connection, health, openClient, setOpenClient, search, setSearch }: ClientsProps): ReactNode {
  const wanted = search.trim().toLowerCase();
  const clients = health.clients.filter(({ name, user, address, subscriptions }) =>
    [name ?? "", user, address, ...subscriptions.map(({ topic }) => topic)].some((text) =>
      text?.toLowerCase().includes(wanted),
    ),
  );
  const aside = (
    <>
      {health.unlistedClients > 0 && `${formatCount(health.unlistedClients)} more are neither listed nor searched; `}
      {health.clients.some((each) => each.unlistedSubscriptions) && "not every subscription is listed or searched; "}
      {clients.length > MAX_CLIENTS_SHOWN && `the first ${MAX_CLIENTS_SHOWN} of ${formatCount(clients.length)}`}
      <TextField
        hideLabel
        type="search"
        label="Find a client"
        placeholder="Name, user, address or topic"
        value={search}
        onChange={setSearch}
      />
    </>
  );
  const connectionId = connection.id;
  const reported = health.unchecked.includes("clients") ? undefined : clients;
  const toggle = ({ key, name, id }: HealthClient): ReactNode => {
    const isOpen = key === openClient;
    return (
      <LinkButton aria-expanded={isOpen} onClick={() => setOpenClient(isOpen ? undefined : key)}>
        {isOpen ? <ChevronDown aria-hidden /> : <ChevronRight aria-hidden />}
        {name ?? `client ${id}`}
      </LinkButton>
    );
  };
  return (
    <Card wide title="Clients" aside={aside}>
      <SmallTable
        rows={clients}
        rowKey={({ key }) => key}
        maxRows={MAX_CLIENTS_SHOWN}
        emptyText={whyEmpty(reported, wanted ? "matching clients" : "clients")}
        isMuted={({ gone }) => gone !== undefined}
        details={(client) => client.key === openClient && <ClientDetails {...{ client, connectionId }} />}
        columns={[
          { heading: "Client", cell: toggle },
          { heading: "State", cell: (client) => <ClientState client={client} /> },
          {
            heading: "Unread",
            kind: "number",
            cell: (client) => (
              <ClientFigure {...{ client, connectionId }} name="clientBacklog" value={client.queuedBytes} />
            ),
          },
          {
            heading: "Oldest unread",
            kind: "number",
            cell: (client) => (
              <ClientFigure {...{ client, connectionId }} name="clientLatency" value={client.queueLatencySeconds} />
            ),
          },
          { heading: "In", kind: "number", cell: (client) => formatFigure(client.messagesInPerSecond, "per second") },
          { heading: "Out", kind: "number", cell: (client) => formatFigure(client.messagesOutPerSecond, "per second") },
          { heading: "Subscribed to", className: "health-topics truncate", cell: topicsOf, tooltip: topicsOf },
          {
            heading: "Act",
            cell: ({ gone, name }) =>
              !gone &&
              name && (
                <AdminVerbButton
                  server={adminServerOf(connection)}
                  readOnly={connection.readOnly}
                  verb="disconnect"
                  name={name}
                />
              ),
          },
        ]}
      />
    </Card>
  );
}

interface ClientProps {
  readonly client: HealthClient;
  readonly connectionId: string;
}

function ClientFigure({
  client,
  connectionId,
  name,
  value,
}: ClientProps & { name: FigureName; value?: number }): ReactNode {
  // One that has gone, or has no name, cannot be followed.
  if (client.gone || !client.name) return formatFigure(value, name === "clientBacklog" ? "bytes" : "seconds");
  return <FigureButton connectionId={connectionId} figure={{ name, subject: client.name }} value={value} />;
}

function topicsOf({ subscriptions }: HealthClient): string {
  return [...new Set(subscriptions.map(({ topic }) => topic))].join(", ");
}

export function ClientState({ client: { gone, slow, subscriptions } }: Pick<ClientProps, "client">): ReactNode {
  if (gone) {
    return (
      <>
        <Badge>gone</Badge> <ClockTime ms={gone.atMs} />, {gone.reason ?? "reason unknown"}
      </>
    );
  }
  const replayLags = subscriptions.filter(({ bookmark }) => bookmark).map(({ secondsBehind }) => secondsBehind ?? 0);
  return (
    <>
      {slow && <Badge tone="warn">slow consumer</Badge>}{" "}
      {replayLags.length > 0 && (
        <Badge tone="info">replay, {formatFigure(Math.max(...replayLags), "seconds")} behind</Badge>
      )}
    </>
  );
}

/** With no `connectionId`, it offers nothing that needs a connection. */
export function ClientDetails(props: { readonly client: HealthClient; readonly connectionId?: string }): ReactNode {
  const {
    address,
    user,
    version,
    queuedMessages,
    socketBacklogBytes,
    zeroWindows,
    deniedReads,
    deniedWrites,
    subscriptions,
    unlistedSubscriptions = 0,
  } = props.client;
  const { client, connectionId } = props;
  const shownCount = Math.min(subscriptions.length, MAX_SUBSCRIPTIONS_SHOWN);
  const totalCount = subscriptions.length + unlistedSubscriptions;
  const facts = [
    address && `from ${address}`,
    user && `user ${user}`,
    version && `version ${version}`,
    queuedMessages && `${formatCount(queuedMessages)} messages waiting`,
    socketBacklogBytes && `${formatFigure(socketBacklogBytes, "bytes")} in its socket`,
    zeroWindows && "its TCP window has been full",
    deniedReads && `${formatCount(deniedReads)} reads denied`,
    deniedWrites && `${formatCount(deniedWrites)} writes denied`,
    subscriptions.length === 0 && "no subscriptions",
    totalCount > shownCount && `the first ${shownCount} of ${formatCount(totalCount)} subscriptions`,
  ];
  return (
    <div className="health-details">
      <p className="muted">{facts.filter(Boolean).join(" · ")}</p>
      <ul aria-label="Subscriptions">
        {subscriptions
          .slice(0, MAX_SUBSCRIPTIONS_SHOWN)
          .map(
            ({ topic, messageType, filter, entitlementFilter, options, bookmark, secondsBehind, backlog }, index) => (
              <li key={index}>
                {!connectionId && <strong>{topic}</strong>}
                {topic && connectionId && (
                  <LinkButton
                    title="Open with this client's filter"
                    onClick={() => requests.openTopic(connectionId, { topic, messageType, filter: filter ?? "" })}
                  >
                    {topic}
                  </LinkButton>
                )}
                <Setting name="filter" text={filter} />
                <Setting name="entitlement filter" text={entitlementFilter} />
                <Setting name="options" text={options} />
                <Setting name="bookmark" text={bookmark} />
                {bookmark && (
                  <span>
                    <span className="muted">behind by</span>{" "}
                    {connectionId ? (
                      <ClientFigure {...{ client, connectionId }} name="replayLag" value={secondsBehind} />
                    ) : (
                      formatFigure(secondsBehind, "seconds")
                    )}
                  </span>
                )}
                <Setting name="unacknowledged" text={backlog ? formatCount(backlog) : undefined} />
              </li>
            ),
          )}
      </ul>
    </div>
  );
}

function Setting({ name, text }: { readonly name: string; readonly text: string | undefined }): ReactNode {
  return text ? (
    <span>
      <span className="muted">{name}</span> <code>{text}</code>
    </span>
  ) : null;
}
