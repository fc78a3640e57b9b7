import { Bell, Trash2 } from "lucide-react";
import type { ReactNode } from "react";
import type { WatchState } from "../../../shared/contract/watches.ts";
import { formatTime } from "../../../shared/base/time.ts";
import { useCurrentConnection } from "../../platform/connections.ts";
import { useTimeZone } from "../../platform/settings.ts";
import { runCommand } from "../../platform/commands.ts";
import { Button, IconButton } from "../../ui/button.tsx";
import { Badge, EmptyState, type Tone } from "../../ui/feedback.tsx";
import { Pane, Split } from "../../ui/panes.tsx";
import {
  describeCondition,
  removeWatch,
  STATE_WORDS,
  useWatchEntries,
  useWatchList,
  useWatchStatuses,
} from "./watches.ts";

const TONES: Readonly<Record<WatchState, Tone>> = {
  quiet: "neutral",
  raised: "danger",
  cleared: "ok",
  unchecked: "warn",
};

export function WatchesTab(): ReactNode {
  const watches = useWatchList();
  const statuses = useWatchStatuses();
  const { entries } = useWatchEntries();
  const connection = useCurrentConnection();
  const zone = useTimeZone();
  const time = (ms: number): string => formatTime(ms * 1000, zone, { precision: "seconds" });
  if (watches.length + entries.length === 0) {
    const openHealth = connection && <Button onClick={() => runCommand("health.open")}>Open Health</Button>;
    return (
      <EmptyState icon={Bell} title="Nothing is being watched" actions={openHealth}>
        A watch notifies you when a figure passes a limit, a row matches a filter or a feed goes quiet. Choose “Watch
        this view…” in a view's ⋯ menu, or click a figure on the Health screen. Watches run while Ammeter is open.
      </EmptyState>
    );
  }
  return (
    <Split id="watches" orientation="vertical" secondPercent={55}>
      <Pane title="Watches">
        <div className="scroll">
          <table className="plain-table watch-table">
            <thead>
              <tr>
                <th>State</th>
                <th>Since</th>
                <th>Condition</th>
                <th>Now</th>
                <td />
              </tr>
            </thead>
            <tbody>
              {watches.map(({ id, server, condition }) => {
                const status = statuses[id];
                return (
                  <tr key={id}>
                    <td>
                      {status ? (
                        <Badge tone={TONES[status.state]}>{STATE_WORDS[status.state]}</Badge>
                      ) : (
                        <Badge>starting</Badge>
                      )}
                    </td>
                    <td>{status && time(status.sinceMs)}</td>
                    <td>
                      <span className="muted">{server}:</span> {describeCondition(condition)}
                    </td>
                    <td>{status?.detail}</td>
                    <td>
                      <IconButton
                        icon={Trash2}
                        label={`Stop watching: ${describeCondition(condition)}`}
                        onClick={() => removeWatch(id)}
                      />
                    </td>
                  </tr>
                );
              })}
            </tbody>
          </table>
        </div>
      </Pane>
      <Pane title="What happened">
        {entries.length === 0 && <EmptyState title="Nothing yet" />}
        <div className="scroll" tabIndex={entries.length > 0 ? 0 : undefined}>
          <table className="plain-table watch-table">
            <tbody>
              {entries.map(({ id, title, state, sinceMs, detail }) => (
                <tr key={id}>
                  <td>
                    <Badge tone={TONES[state]}>{STATE_WORDS[state]}</Badge>
                  </td>
                  <td>{time(sinceMs)}</td>
                  <td>{title}</td>
                  <td>{detail}</td>
                  <td />
                </tr>
              ))}
            </tbody>
          </table>
        </div>
      </Pane>
    </Split>
  );
}
