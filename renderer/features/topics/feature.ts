import { Search } from "lucide-react";
import { setPreference } from "../../platform/preferences.ts";
import { connectionCommand, type Feature } from "../../platform/feature.ts";
import { showSidebar } from "../../platform/sidebar.ts";
import { SEARCH_ID, TopicSidebar } from "./topic-sidebar.tsx";
import { desktop } from "../../platform/ipc.ts";

function focusSearch(): void {
  showSidebar();
  void desktop.call("app.raiseWindow", {});
  setPreference("sidebar.Topics", true);
  requestAnimationFrame(() => document.getElementById(SEARCH_ID)?.focus());
}

export const topicsFeature: Feature = {
  Sidebar: TopicSidebar,
  commands: [
    connectionCommand({
      id: "topics.find",
      title: "Find a topic in the sidebar",
      menu: "Topic",
      shortcut: "Mod+Shift+O",
      icon: Search,
      run: focusSearch,
    }),
  ],
};
