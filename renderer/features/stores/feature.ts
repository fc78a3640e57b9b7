import "./stores.css";
import { Bookmark, Send, Users } from "lucide-react";
import { z } from "zod";
import { connectionCommand, defineTab, type Feature } from "../../platform/feature.ts";
import { openTab } from "../../platform/workspace.ts";
import { OUTBOX_TAB, pickAndOpenStore, RESUME_POINTS_TAB, STORE_TAB, storeName } from "./actions.ts";
import { OutboxTab } from "./outbox-tab.tsx";
import { ResumePointsTab } from "./resume-points-tab.tsx";
import { StoresSidebar } from "./sidebar.tsx";
import { storeParams, StoreTab } from "./store-tab.tsx";

const none = z.object({});

export const storesFeature: Feature = {
  tabs: [
    defineTab({
      kind: STORE_TAB,
      icon: Bookmark,
      params: storeParams,
      title: ({ path }) => storeName(path),
      Component: StoreTab,
    }),
    defineTab({ kind: OUTBOX_TAB, icon: Send, params: none, title: () => "Outbox", Component: OutboxTab }),
    defineTab({
      kind: RESUME_POINTS_TAB,
      icon: Users,
      params: none,
      title: () => "Resume points",
      Component: ResumePointsTab,
    }),
  ],
  commands: [
    {
      id: "stores.open",
      title: "Open a store file…",
      menu: "File",
      icon: Bookmark,
      run: ({ connection }) => pickAndOpenStore(connection?.id),
    },
    connectionCommand({
      id: "stores.outbox",
      title: "Show the Outbox",
      menu: "Topic",
      icon: Send,
      run: ({ id }) => openTab({ kind: OUTBOX_TAB, connectionId: id }),
    }),
    connectionCommand({
      id: "stores.resumePoints",
      title: "Show other applications' resume points",
      menu: "Topic",
      icon: Users,
      run: ({ id }) => openTab({ kind: RESUME_POINTS_TAB, connectionId: id }),
    }),
  ],
  Sidebar: StoresSidebar,
};
