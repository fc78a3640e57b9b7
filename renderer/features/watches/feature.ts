import { Bell } from "lucide-react";
import { z } from "zod";
import { defineTab, type Feature } from "../../platform/feature.ts";
import { watchView } from "./view-dialog.tsx";
import { WatchesButton } from "./watches-button.tsx";
import { WatchesTab } from "./watches-tab.tsx";
import { showWatches } from "./watches.ts";

export const watchesFeature: Feature = {
  tabs: [
    defineTab({ kind: "watches", icon: Bell, params: z.object({}), title: () => "Watches", Component: WatchesTab }),
  ],
  commands: [{ id: "watches.open", title: "Watches", menu: "Tools", icon: Bell, tool: "Watches", run: showWatches }],
  viewActions: [
    {
      id: "watches.view",
      title: "Watch this view…",
      toolbarLabel: "Watch…",
      icon: Bell,
      scope: "view",
      run: watchView,
    },
  ],
  TopBarItem: WatchesButton,
};
