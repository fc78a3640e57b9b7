import { Wrench, X } from "lucide-react";
import { useEffect, useState, type ReactNode } from "react";
import { formatCount } from "../../../shared/base/format.ts";
import type { ConnectionInfo } from "../../../shared/contract/connections.ts";
import { countLeft, describeRepairCounts } from "../../../shared/contract/repair-words.ts";
import { usePreference } from "../../platform/preferences.ts";
import { useWatch } from "../../platform/use-watch.ts";
import { useWorkspace } from "../../platform/workspace.ts";
import { IconButton } from "../../ui/button.tsx";
import { Badge } from "../../ui/feedback.tsx";
import { SidebarItem, SidebarSection } from "../../ui/sidebar-section.tsx";
import { openRepair } from "./open-repair.ts";
import { readRepairsAgain, useRepairReadings } from "./runs.ts";

const MAX_HIDDEN_REPAIRS = 200;

/** After a crash or a closed tab, this is what says that a repair stopped halfway. With none it is not there. */
export function UnfinishedRepairs({ connection }: { readonly connection: ConnectionInfo }): ReactNode {
  const readings = useRepairReadings(({ count }) => count);
  // The operator comes back from a terminal, where a command may have begun or finished one.
  useEffect(() => {
    const gone = new AbortController();
    window.addEventListener("focus", () => readRepairsAgain(), { signal: gone.signal });
    return () => gone.abort();
  }, []);
  // A repair that is running or paused must be found again once its tab is closed.
  const tabCount = useWorkspace(({ tabs }) => tabs.filter(({ kind }) => kind === "repair").length);
  const { result } = useWatch("repair.unfinished", { connectionId: connection.id }, `${readings} ${tabCount}`);
  // Kept while it is read again, so that the sidebar stays still.
  const [listed, setListed] = useState(result);
  if (result && result !== listed) setListed(result);
  const [hidden, setHidden] = usePreference<string[]>("repair.hidden", []);
  const repairs = (listed ?? []).filter(({ journal }) => !hidden.includes(journal));
  if (repairs.length === 0) return null;
  return (
    <SidebarSection title="Unfinished repairs">
      {repairs.map(({ journal, title, counts }) => (
        <div key={journal} className="repair-unfinished">
          <SidebarItem
            icon={Wrench}
            title={`${title}: ${describeRepairCounts(counts)}`}
            onClick={() => {
              readRepairsAgain();
              openRepair(connection.id, { kind: "resume", journal });
            }}
          >
            <span className="grow truncate">{title}</span>
            <Badge tone="warn">{formatCount(countLeft(counts))} left</Badge>
          </SidebarItem>
          <IconButton
            icon={X}
            label="Hide it. The action log can still open it."
            onClick={() => setHidden([...hidden, journal].slice(-MAX_HIDDEN_REPAIRS))}
          />
        </div>
      ))}
    </SidebarSection>
  );
}
