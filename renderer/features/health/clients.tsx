import { ChevronDown, ChevronRight } from "lucide-react";
import { Fragment, type ReactNode } from "react";
import type { ConnectionInfo } from "../../../shared/contract/connections.ts";
import type { Health, HealthClient } from "../../../shared/contract/health.ts";
import { formatFigure, type FigureName } from "../../../shared/amps/figures.ts";
import { formatCount } from "../../../shared/base/format.ts";
import { Badge } from "../../ui/feedback.tsx";
import { TextField } from "../../ui/fields.tsx";
import { LinkButton } from "../../ui/link-button.tsx";
import { openTopic } from "../views/open-topic.ts";
import { Card, ClockTime, FigureButton, Nothing } from "./parts.tsx";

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
  return (
    <Card wide title="Clients" aside={aside}>
      {clients.length === 0 ? (
        <Nothing
          list={health.unchecked.includes("clients") ? undefined : clients}
          what={wanted ? "matching clients" : "clients"}
        />
      ) : (
        <table className="plain-table">
          <thead>
            <tr>
              <th>Client</th>
              <th>State</th>
              <th className="number">Unread</th>
              <th className="number">Oldest unread</th>
              <th className="number">In</th>
              <th className="number">Out</th>
              <th>Subscribed to</th>
            </tr>
          </thead>
          <tbody>
            {clients.slice(0, MAX_CLIENTS_SHOWN).map((client) => {
              const isOpen = client.key === openClient;
              return (
                <Fragment key={client.key}>
                  <ClientRow
                    {...{ client, isOpen }}
                    connectionId={connection.id}
                    onToggle={() => setOpenClient(isOpen ? undefined : client.key)}
                  />
                  {isOpen && <ClientDetails client={client} connectionId={connection.id} />}
                </Fragment>
              );
            })}
          </tbody>
        </table>
      )}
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

function ClientRow({ isOpen, onToggle, ...props }: ClientProps & { isOpen: boolean; onToggle: () => void }): ReactNode {
  const { name, id, gone, slow, subscriptions, ...figures } = props.client;
  const replayLags = subscriptions.flatMap(({ bookmark, secondsBehind }) => (bookmark ? (secondsBehind ?? 0) : []));
  const topics = [...new Set(subscriptions.map(({ topic }) => topic))].join(", ");
  return (
    <tr className={gone ? "muted" : undefined}>
      <td>
        <LinkButton aria-expanded={isOpen} onClick={onToggle}>
          {isOpen ? <ChevronDown aria-hidden /> : <ChevronRight aria-hidden />}
          {name ?? `client ${id}`}
        </LinkButton>
      </td>
      <td>
        {gone && (
          <>
            <Badge>gone</Badge> <ClockTime ms={gone.atMs} />, {gone.reason ?? "reason unknown"}
          </>
        )}
        {!gone && slow && <Badge tone="warn">slow consumer</Badge>}{" "}
        {!gone && replayLags.length > 0 && (
          <Badge tone="info">replay, {formatFigure(Math.max(...replayLags), "seconds")} behind</Badge>
        )}
      </td>
      <td className="number">
        <ClientFigure {...props} name="clientBacklog" value={figures.queuedBytes} />
      </td>
      <td className="number">
        <ClientFigure {...props} name="clientLatency" value={figures.queueLatencySeconds} />
      </td>
      <td className="number">{formatFigure(figures.messagesInPerSecond, "per second")}</td>
      <td className="number">{formatFigure(figures.messagesOutPerSecond, "per second")}</td>
      <td className="health-topics truncate" title={topics}>
        {topics}
      </td>
    </tr>
  );
}

function ClientDetails(props: ClientProps): ReactNode {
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
  } = props.client;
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
    subscriptions.length > MAX_SUBSCRIPTIONS_SHOWN &&
      `the first ${MAX_SUBSCRIPTIONS_SHOWN} of ${formatCount(subscriptions.length)} subscriptions`,
  ];
  return (
    <tr className="health-details">
      <td colSpan={7}>
        <p className="muted">{facts.filter(Boolean).join(" · ")}</p>
        <ul aria-label="Subscriptions">
          {subscriptions
            .slice(0, MAX_SUBSCRIPTIONS_SHOWN)
            .map(
              ({ topic, messageType, filter, entitlementFilter, options, bookmark, secondsBehind, backlog }, index) => (
                <li key={index}>
                  {topic && (
                    <LinkButton
                      title="Open with this client's filter"
                      onClick={() => openTopic(props.connectionId, { topic, messageType, filter: filter ?? "" })}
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
                      <ClientFigure {...props} name="replayLag" value={secondsBehind} />
                    </span>
                  )}
                  <Setting name="unacknowledged" text={backlog ? formatCount(backlog) : undefined} />
                </li>
              ),
            )}
        </ul>
      </td>
    </tr>
  );
}

function Setting({ name, text }: { readonly name: string; readonly text: string | undefined }): ReactNode {
  return text ? (
    <span>
      <span className="muted">{name}</span> <code>{text}</code>
    </span>
  ) : null;
}
