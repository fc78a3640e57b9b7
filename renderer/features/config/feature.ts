import { Stethoscope } from "lucide-react";
import { configSourcesSchema } from "../../../shared/contract/config.ts";
import { connectionCommand, defineTab, type Feature } from "../../platform/feature.ts";
import { openTab } from "../../platform/workspace.ts";
import { fileName } from "../../ui/file-name.ts";
import { ConfigTab, pickConfigFiles } from "./config-tab.tsx";

async function openFiles(): Promise<void> {
  const files = await pickConfigFiles();
  if (files.length > 0) openTab({ kind: "config", params: { files, connectionIds: [] } });
}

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
      title: "Config doctor",
      menu: "Tools",
      icon: Stethoscope,
      tool: "Config",
      run: () => openTab({ kind: "config" }),
    },
    { id: "config.files", title: "Check configuration files…", menu: "Tools", icon: Stethoscope, run: openFiles },
    connectionCommand({
      id: "config.running",
      title: "Check the running configuration",
      menu: "Tools",
      icon: Stethoscope,
      enabled: ({ adminUrl }) => adminUrl !== "",
      run: ({ id }) => openTab({ kind: "config", params: { files: [], connectionIds: [id] } }),
    }),
  ],
};
