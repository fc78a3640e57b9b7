import { Activity, Network } from "lucide-react";
import { z } from "zod";
import { connectionCommand, defineTab, type Feature } from "../../platform/feature.ts";
import { openTab } from "../../platform/workspace.ts";
import { EstateTab } from "./estate/estate-tab.tsx";
import { HealthTab } from "./health-tab.tsx";

export const healthFeature: Feature = {
  tabs: [
    defineTab({ kind: "health", icon: Activity, params: z.object({}), title: () => "Health", Component: HealthTab }),
    defineTab({ kind: "estate", icon: Network, params: z.object({}), title: () => "Estate", Component: EstateTab }),
  ],
  commands: [
    {
      id: "estate.open",
      title: "Estate: all servers",
      menu: "Tools",
      icon: Network,
      tool: "Estate",
      run: () => openTab({ kind: "estate" }),
    },
    connectionCommand({
      id: "health.open",
      title: "Health of this server",
      menu: "Tools",
      shortcut: "Mod+Shift+H",
      icon: Activity,
      tool: "Health",
      run: ({ id }) => openTab({ kind: "health", connectionId: id }),
    }),
  ],
};
