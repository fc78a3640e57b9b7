import { ScrollText } from "lucide-react";
import { z } from "zod";
import { defineTab, type Feature } from "../../platform/feature.ts";
import { openTab } from "../../platform/workspace.ts";
import { ActionLogTab } from "./action-log-tab.tsx";

export const actionLogFeature: Feature = {
  tabs: [
    defineTab({
      kind: "action-log",
      icon: ScrollText,
      params: z.object({}),
      title: () => "Action log",
      Component: ActionLogTab,
    }),
  ],
  commands: [
    {
      id: "actionLog.open",
      title: "Show the action log",
      menu: "Tools",
      icon: ScrollText,
      tool: "Action log",
      run: () => openTab({ kind: "action-log" }),
    },
  ],
};
