import { Bell, Trash2 } from "lucide-react";
import type { ReactNode } from "react";
import { formatTime } from "../../../shared/base/time.ts";
import { describeCondition, type ListedWatch, type WatchState } from "../../../shared/contract/watches.ts";
import { runCommand } from "../../platform/commands.ts";
import { useCurrentConnection } from "../../platform/connections.ts";
import { engine } from "../../platform/ipc.ts";
import { useTimeZone } from "../../platform/settings.ts";
import { useWatch } from "../../platform/use-watch.ts";
import { Button } from "../../ui/button.tsx";
import { Badge, EmptyState, type Tone } from "../../ui/feedback.tsx";
import { WatchTools } from "./watch-tools.tsx";
import { Pane, Split } from "../../ui/panes.tsx";
import { SmallTable, type RowAction } from "../../ui/small-table.tsx";

const STATES: Readonly<Record<WatchState | "starting", { word: string; tone: Tone }>> = {
  starting: { word: "starting", tone: "neutral" },
  quiet: { word: "watching", tone: "neutral" },
  raised: { word: "raised", tone: "danger" },
  cleared: { word: "cleared", tone: "ok" },
  unchecked: { word: "cannot be checked", tone: "warn" },
};
const STATE_COLUMN = { heading: "State", width: 140 };
const SINCE_COLUMN = { heading: "Since", width: 170 };

export function WatchesTab(): ReactNode {
  const { value: list } = useWatch("watches.list", {});
  const connection = useCurrentConnection();
  const zone = useTimeZone();
  const time = (ms: number): string => formatTime(ms * 1000, zone, { precision: "seconds" });
  if (!list) return null;
  const { watches, entries } = list;
  if (watches.length + entries.length === 0) {
    const openHealth = connection && <Button onClick={() => runCommand("health.open")}>Open Health</Button>;
    return (
      <div className="fill">
        <WatchTools canExport={false} />
        <EmptyState icon={Bell} title="Nothing is being watched" actions={openHealth}>
          A watch notifies you when a figure passes a limit, a row matches a filter or a feed goes quiet. Choose “Watch
          this view…” in a view's ⋯ menu, or click a figure on the Health screen. Watches run while Ammeter is open.
        </EmptyState>
      </div>
    );
  }
  return (
    <div className="fill">
      <WatchTools canExport={watches.length > 0} />
      <Split id="watches" orientation="vertical" secondPercent={55}>
        <Pane title="Watches">
          <div className="scroll">
            <SmallTable
              className="watch-table"
              rows={watches}
              rowKey={({ id }) => id}
              emptyText="Nothing is being watched."
              columns={[
                { ...STATE_COLUMN, cell: ({ status }) => badgeOf(status?.state ?? "starting") },
                { ...SINCE_COLUMN, cell: ({ status }) => status && time(status.sinceMs) },
                { heading: "Condition", cell: conditionOf },
                { heading: "Now", cell: ({ status }) => status?.detail },
              ]}
              action={removal}
            />
          </div>
        </Pane>
        <Pane title="What happened">
          {entries.length === 0 && <EmptyState title="Nothing yet" />}
          <div className="scroll" tabIndex={entries.length > 0 ? 0 : undefined}>
            <SmallTable
              hideHeadings
              className="watch-table"
              rows={entries}
              rowKey={({ id }) => id}
              columns={[
                { ...STATE_COLUMN, cell: ({ state }) => badgeOf(state) },
                { ...SINCE_COLUMN, cell: ({ sinceMs }) => time(sinceMs) },
                { heading: "Condition", cell: ({ title }) => title },
                { heading: "Then", cell: ({ detail }) => detail },
              ]}
            />
          </div>
        </Pane>
      </Split>
    </div>
  );
}

function badgeOf(state: keyof typeof STATES): ReactNode {
  return <Badge tone={STATES[state].tone}>{STATES[state].word}</Badge>;
}

function conditionOf({ server, condition }: ListedWatch): ReactNode {
  return (
    <>
      <span className="muted">{server}:</span> {describeCondition(condition)}
    </>
  );
}

function removal({ id, condition }: ListedWatch): RowAction {
  return {
    label: `Stop watching: ${describeCondition(condition)}`,
    icon: Trash2,
    iconOnly: true,
    run: () => engine.call("watches.remove", { id }),
  };
}
