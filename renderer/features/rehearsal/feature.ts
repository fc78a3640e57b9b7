import { FlaskConical, Network } from "lucide-react";
import { z } from "zod";
import { SANDBOX_PROFILE_ID } from "../../../shared/contract/profile.ts";
import { ESTATE_SITES } from "../../../shared/contract/sandbox-estate.ts";
import { connectTo } from "../../platform/connections.ts";
import { defineTab, type Feature } from "../../platform/feature.ts";
import { openTab } from "../../platform/workspace.ts";
import { ControlsTab } from "./controls-tab.tsx";
import { EstateControlsTab } from "./estate-tab.tsx";

export const rehearsalFeature: Feature = {
  tabs: [
    defineTab({
      kind: "rehearsal",
      icon: FlaskConical,
      params: z.object({}),
      title: () => "Sandbox controls",
      Component: ControlsTab,
    }),
    defineTab({
      kind: "rehearsal-estate",
      icon: Network,
      params: z.object({}),
      title: () => "Sandbox estate",
      Component: EstateControlsTab,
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
    {
      id: "rehearsal.estate",
      title: "Start a replicating estate",
      menu: "File",
      icon: Network,
      run: () => openTab({ kind: "rehearsal-estate", connectionId: connectTo(ESTATE_SITES[0].profileId) }),
    },
  ],
};
