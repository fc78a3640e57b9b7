import { Activity } from "lucide-react";
import { z } from "zod";
import { connectionCommand, defineTab, type Feature } from "../../platform/feature.ts";
import { openTab } from "../../platform/workspace.ts";
import { HealthTab } from "./health-tab.tsx";

export const healthFeature: Feature = {
  tabs: [
    defineTab({ kind: "health", icon: Activity, params: z.object({}), title: () => "Health", Component: HealthTab }),
  ],
  commands: [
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
