import { ListChecks, Plug } from "lucide-react";
import type { ReactNode } from "react";
import type { EntryKind, InstanceSummary } from "../../../shared/amps/config-report.ts";
import { SANDBOX_PROFILE_ID } from "../../../shared/contract/profile.ts";
import { useProfiles } from "../../platform/connections.ts";
import { Button } from "../../ui/button.tsx";
import { Badge, EmptyState } from "../../ui/feedback.tsx";
import { Menu } from "../../ui/menu.tsx";
import { instanceLabel, PlaceLink } from "./places.tsx";
import { makeProfile, shareQueueList } from "./profiles.ts";

const ENTRY_TABLES: readonly (readonly [EntryKind, string])[] = [
  ["topic", "SOW topics"],
  ["queue", "Queues"],
  ["view", "Views"],
  ["conflated", "Conflated topics"],
];

export function InstanceSummaries({ instances }: { readonly instances: readonly InstanceSummary[] }): ReactNode {
  if (instances.length === 0)
    return <EmptyState title="No configuration could be read">The findings say why.</EmptyState>;
  return instances.map((instance) => <Summary key={instance.file} instance={instance} />);
}

function Summary({ instance }: { readonly instance: InstanceSummary }): ReactNode {
  const { group, transports, entries, journal, actions } = instance;
  return (
    <section className="config-instance" aria-label={instanceLabel(instance)}>
      <div className="pane-header">
        <h2>{instanceLabel(instance)}</h2>
        {group && <Badge>group {group}</Badge>}
        <span className="grow" />
        <QueueListMenu instance={instance} />
      </div>
      <Facts
        title="Transports"
        headings={["Type", "Address", ""]}
        rows={transports.map(({ name = "no name", type, protocol, address, access, ...place }) => [
          <PlaceLink key="name" place={place}>
            {name}
          </PlaceLink>,
          [type, protocol].filter(Boolean).join(", "),
          address,
          access.scheme ? (
            <Button
              key="profile"
              icon={Plug}
              aria-label={`Make a profile from ${name}`}
              onClick={() => makeProfile(instance, access)}
            >
              Make a profile
            </Button>
          ) : (
            <span key="refusal" className="muted">
              {access.refusal}
            </span>
          ),
        ])}
      />
      {ENTRY_TABLES.map(([kind, title]) => (
        <Facts
          key={kind}
          title={title}
          headings={["Type", kind === "topic" ? "Keys" : "Reads", "Settings"]}
          rows={entries
            .filter((entry) => entry.kind === kind)
            .map(({ name, messageType, keys, sources, traits, ...place }) => [
              <PlaceLink key="name" place={place}>
                {name}
              </PlaceLink>,
              messageType,
              kind === "topic" ? keys.join(", ") || "from publishers" : sources.join(", "),
              traits.join(" · "),
            ])}
        />
      ))}
      <Facts
        title="Transaction log"
        headings={["Type", "Directory", ""]}
        rows={(journal?.topics ?? []).map(({ name, messageType, ...place }) => [
          <PlaceLink key="name" place={place}>
            {name}
          </PlaceLink>,
          messageType,
          journal?.directory,
          "",
        ])}
      />
      <Facts
        title="Actions"
        headings={["If", "Do"]}
        rows={actions.map(({ on, guards, steps, ...place }) => [
          <PlaceLink key="on" place={place}>
            on {on.join(" or ")}
          </PlaceLink>,
          guards.join(" and ") || "always",
          steps.join(", then "),
        ])}
      />
    </section>
  );
}

/** The title heads the first column. */
function Facts({
  title,
  headings,
  rows,
}: {
  title: string;
  headings: readonly string[];
  rows: readonly ReactNode[][];
}): ReactNode {
  if (rows.length === 0) return null;
  return (
    <table className="plain-table config-facts" aria-label={title} data-columns={headings.length + 1}>
      <thead>
        <tr>
          {[title, ...headings].map((heading, index) =>
            heading ? <th key={index}>{heading}</th> : <td key={index} />,
          )}
        </tr>
      </thead>
      <tbody>
        {rows.map((cells, row) => (
          <tr key={row}>
            {cells.map((cell, column) => (
              <td key={column}>{cell}</td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}

function QueueListMenu({ instance }: { readonly instance: InstanceSummary }): ReactNode {
  const profiles = useProfiles((state) => state.profiles).filter(({ id }) => id !== SANDBOX_PROFILE_ID);
  const { queueNames } = instance;
  if (profiles.length === 0) return null;
  if (!queueNames) return <span className="muted truncate">Its list of queues may be incomplete</span>;
  return (
    <Menu
      items={profiles.map((profile) => ({
        label: profile.name,
        run: () => shareQueueList(instance, queueNames, profile),
      }))}
    >
      <Button variant="quiet" icon={ListChecks}>
        Use its queue list for…
      </Button>
    </Menu>
  );
}
