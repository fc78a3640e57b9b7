import { Stethoscope } from "lucide-react";
import { configSourcesSchema } from "../../../shared/contract/config.ts";
import { defineTab, type Feature } from "../../platform/feature.ts";
import { openTab } from "../../platform/workspace.ts";
import { fileName } from "../../ui/file-name.ts";
import { ConfigTab } from "./config-tab.tsx";

export const configFeature: Feature = {
  tabs: [
    defineTab({
      kind: "config",
      icon: Stethoscope,
      params: configSourcesSchema,
      title: ({ files }) =>
        files.length > 0
          ? `Config: ${fileName(files[0])}${files.length > 1 ? ` +${files.length - 1}` : ""}`
          : "Config doctor",
      Component: ConfigTab,
    }),
  ],
  commands: [
    {
      id: "config.open",
      title: "Config doctor: check configuration files or a running server",
      menu: "Tools",
      icon: Stethoscope,
      tool: "Config",
      run: () => openTab({ kind: "config" }),
    },
  ],
};
