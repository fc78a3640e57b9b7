import { Archive } from "lucide-react";
import { z } from "zod";
import { defineTab, type Feature } from "../../platform/feature.ts";
import { openTab } from "../../platform/workspace.ts";
import { CopiesTab } from "./copies-tab.tsx";

export const copiesFeature: Feature = {
  tabs: [
    defineTab({
      kind: "copies",
      icon: Archive,
      params: z.object({}),
      title: () => "Safety copies",
      Component: CopiesTab,
    }),
  ],
  commands: [
    {
      id: "copies.open",
      title: "Show the safety copies",
      menu: "Tools",
      icon: Archive,
      run: () => openTab({ kind: "copies" }),
    },
  ],
};
