import type { ReactNode } from "react";
import { formatFigure } from "../../../../shared/amps/figures.ts";
import { plural } from "../../../../shared/base/format.ts";
import { useWatch } from "../../../platform/use-watch.ts";
import { Banner } from "../../../ui/feedback.tsx";
import { LinkButton } from "../../../ui/link-button.tsx";
import { SmallTable } from "../../../ui/small-table.tsx";
import { attempt } from "../../../ui/toast.tsx";
import { AdminVerbButton } from "../../../writes/admin-verbs.tsx";
import { ClientState } from "../clients.tsx";
import { Card } from "../parts.tsx";
import { showClient, showTopic } from "./go-to.tsx";
import { verbPropsOf, type Member } from "./members.ts";
import { ServerName } from "./server-list.tsx";

export function SearchResults({
  members,
  text,
}: {
  readonly members: readonly Member[];
  readonly text: string;
}): ReactNode {
  const { value, failure } = useWatch("estate.search", { text });
  if (failure) return <Banner tone="danger">{failure.message}</Banner>;
  if (!value) return null;
  const withMembers = <Match extends { serverId: string }>(matches: readonly Match[]) =>
    matches.flatMap((match) =>
      members.filter(({ id }) => id === match.serverId).map((member) => ({ ...match, member })),
    );
  const server = { heading: "Server", cell: ({ member }: { member: Member }) => <ServerName member={member} /> };
  return (
    <>
      {value.unsearched.length > 0 && (
        <Banner tone="warn">Not searched, for want of figures: {value.unsearched.join(", ")}.</Banner>
      )}
      {value.unlisted > 0 && (
        <Banner tone="info">
          {plural(value.unlisted, "more match is", "more matches are")} not listed. Type more of the name.
        </Banner>
      )}
      <Card wide title="Topics">
        <SmallTable
          rows={withMembers(value.topics)}
          emptyText="No SOW topic, view, queue or subscription in the latest samples has that in its name."
          columns={[
            {
              heading: "Topic",
              cell: (topic) => (
                <LinkButton onClick={() => attempt(() => showTopic(topic.member, topic))}>{topic.name}</LinkButton>
              ),
            },
            server,
            {
              heading: "Kind",
              cell: ({ kind, messageType }) =>
                [kind === "unknown" ? undefined : kind, messageType].filter(Boolean).join(" · "),
            },
            {
              heading: "Records or depth",
              kind: "number",
              cell: ({ records, depth }) => formatFigure(depth ?? records, "count"),
            },
            {
              heading: "Changes",
              kind: "number",
              cell: ({ changesPerSecond }) => formatFigure(changesPerSecond, "per second"),
            },
            {
              heading: "Subscriptions",
              kind: "number",
              cell: ({ subscriptions }) => formatFigure(subscriptions, "count"),
            },
          ]}
        />
      </Card>
      <Card wide title="Clients">
        <SmallTable
          rows={withMembers(value.clients)}
          rowKey={({ serverId, key }) => serverId + key}
          emptyText="No client in the latest samples has that in its name, user or address."
          columns={[
            {
              heading: "Client",
              cell: ({ member, name, id }) =>
                name ? <LinkButton onClick={() => showClient(member, name)}>{name}</LinkButton> : `client ${id}`,
            },
            server,
            { heading: "State", cell: (client) => <ClientState client={client} /> },
            { heading: "From", cell: ({ user, address }) => [user, address].filter(Boolean).join(" at ") },
            { heading: "Unread", kind: "number", cell: ({ queuedBytes }) => formatFigure(queuedBytes, "bytes") },
            {
              heading: "",
              kind: "number",
              cell: ({ member, name }) =>
                name && <AdminVerbButton {...verbPropsOf(member)} verb="disconnect" name={name} />,
            },
          ]}
        />
      </Card>
    </>
  );
}
