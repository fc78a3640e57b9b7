import { FolderOpen, Logs } from "lucide-react";
import { connectionCommand, defineTab, type Feature } from "../../platform/feature.ts";
import { LogTab, logTitle } from "./log-tab.tsx";
import { openLogFiles, openLogFolders, openServersLog } from "./open-logs.ts";
import { LOG_TAB, logParams } from "./params.ts";
import "./logs.css";

export const logsFeature: Feature = {
  tabs: [defineTab({ kind: LOG_TAB, icon: Logs, params: logParams, title: logTitle, Component: LogTab })],
  commands: [
    { id: "log.openFiles", title: "Open server logs…", menu: "File", icon: Logs, run: () => openLogFiles() },
    {
      id: "log.openFolders",
      title: "Open a folder of server logs…",
      menu: "File",
      icon: FolderOpen,
      run: openLogFolders,
    },
    connectionCommand({
      id: "log.openServers",
      title: "Open this server's log",
      menu: "Tools",
      icon: Logs,
      run: openServersLog,
    }),
  ],
};
