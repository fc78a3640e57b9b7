import { FlaskConical } from "lucide-react";
import { z } from "zod";
import { SANDBOX_PROFILE_ID } from "../../../shared/contract/profile.ts";
import { connectTo } from "../../platform/connections.ts";
import { defineTab, type Feature } from "../../platform/feature.ts";
import { openTab } from "../../platform/workspace.ts";
import { ControlsTab } from "./controls-tab.tsx";

export const rehearsalFeature: Feature = {
  tabs: [
    defineTab({
      kind: "rehearsal",
      icon: FlaskConical,
      params: z.object({}),
      title: () => "Sandbox controls",
      Component: ControlsTab,
    }),
  ],
  commands: [
    {
      id: "rehearsal.open",
      title: "Sandbox controls",
      menu: "Tools",
      tool: "Sandbox",
      icon: FlaskConical,
      run: () => openTab({ kind: "rehearsal", connectionId: connectTo(SANDBOX_PROFILE_ID) }),
    },
  ],
};
