import { ListChecks, Plug } from "lucide-react";
import type { ReactNode } from "react";
import type { EntryKind, InstanceSummary, ConfigPlace } from "../../../shared/amps/config-report.ts";
import { isSandboxProfile } from "../../../shared/contract/profile.ts";
import { useProfiles } from "../../platform/connections.ts";
import { Button } from "../../ui/button.tsx";
import { Badge, EmptyState } from "../../ui/feedback.tsx";
import { Menu } from "../../ui/menu.tsx";
import { SmallTable, type Column } from "../../ui/small-table.tsx";
import { instanceLabel, PlaceLink } from "./places.tsx";
import { makeProfile, shareQueueList } from "./profiles.ts";

const NO_NAME = "no name";
/** The tables of four columns share these, so that they line up. */
const WIDTHS = ["22%", "17%", "31%", "30%"];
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
        rows={transports}
        nameOf={({ name }) => name ?? NO_NAME}
        columns={[
          { heading: "Type", cell: ({ type, protocol }) => [type, protocol].filter(Boolean).join(", ") },
          { heading: "Address", cell: ({ address }) => address },
          { heading: "", cell: (transport) => <MakeProfile instance={instance} transport={transport} /> },
        ]}
      />
      {ENTRY_TABLES.map(([kind, title]) => (
        <Facts
          key={kind}
          title={title}
          rows={entries.filter((entry) => entry.kind === kind)}
          nameOf={({ name }) => name}
          columns={[
            { heading: "Type", cell: ({ messageType }) => messageType },
            kind === "topic"
              ? { heading: "Keys", cell: ({ keys }) => keys.join(", ") || "from publishers" }
              : { heading: "Reads", cell: ({ sources }) => sources.join(", ") },
            { heading: "Settings", cell: ({ traits }) => traits.join(" · ") },
          ]}
        />
      ))}
      <Facts
        title="Transaction log"
        rows={journal?.topics ?? []}
        nameOf={({ name }) => name}
        columns={[
          { heading: "Type", cell: ({ messageType }) => messageType },
          { heading: "Directory", cell: () => journal?.directory },
          { heading: "", cell: () => null },
        ]}
      />
      <Facts
        title="Actions"
        rows={actions}
        nameOf={({ on }) => `on ${on.join(" or ")}`}
        columns={[
          { heading: "If", cell: ({ guards }) => guards.join(" and ") || "always" },
          { heading: "Do", cell: ({ steps }) => steps.join(", then ") },
        ]}
      />
    </section>
  );
}

interface FactsProps<Row> {
  /** Heads the first column, whose cells link to the file. */
  readonly title: string;
  readonly rows: readonly Row[];
  readonly nameOf: (row: Row) => string;
  readonly columns: readonly Column<Row>[];
}

function Facts<Row extends ConfigPlace>({ title, rows, nameOf, columns }: FactsProps<Row>): ReactNode {
  const name: Column<Row> = { heading: title, cell: (row) => <PlaceLink place={row}>{nameOf(row)}</PlaceLink> };
  const all = [name, ...columns];
  const sized = all.length === WIDTHS.length ? all.map((column, index) => ({ ...column, width: WIDTHS[index] })) : all;
  return <SmallTable label={title} className="config-facts" rows={rows} columns={sized} />;
}

interface MakeProfileProps {
  readonly instance: InstanceSummary;
  readonly transport: InstanceSummary["transports"][number];
}

function MakeProfile({ instance, transport: { name = NO_NAME, access } }: MakeProfileProps): ReactNode {
  if (!access.scheme) return <span className="muted">{access.refusal}</span>;
  return (
    <Button icon={Plug} aria-label={`Make a profile from ${name}`} onClick={() => makeProfile(instance, access)}>
      Make a profile
    </Button>
  );
}

function QueueListMenu({ instance }: { readonly instance: InstanceSummary }): ReactNode {
  const profiles = useProfiles((state) => state.profiles).filter(({ id }) => !isSandboxProfile(id));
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
