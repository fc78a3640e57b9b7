import type { ReactNode } from "react";
import { useCurrentConnection } from "../platform/connections.ts";
import { runCommand } from "../platform/commands.ts";
import { allFeatures } from "../platform/feature.ts";

/** The tools stay in one place, whether or not they can be used now, so that the hand learns where they are. */
export function ToolRail(): ReactNode {
  const connection = useCurrentConnection();
  const tools = allFeatures()
    .flatMap(({ commands = [] }) => commands)
    .filter(({ tool }) => tool);
  return (
    <aside className="tool-rail" aria-label="Tools">
      {tools.map(({ id, tool, title, icon: Icon, enabled }) => (
        <button
          key={id}
          type="button"
          title={title}
          disabled={enabled?.({ connection }) === false}
          onClick={() => runCommand(id)}
        >
          {Icon && <Icon aria-hidden />}
          <span className="wide-label">{tool}</span>
        </button>
      ))}
    </aside>
  );
}
