import { Telescope } from "lucide-react";
import { typedSpan } from "../../../shared/base/span.ts";
import { MAX_FIND_CHARS } from "../../../shared/contract/find.ts";
import { currentConnection } from "../../platform/connections.ts";
import { defineTab, type Feature } from "../../platform/feature.ts";
import type { Requests } from "../../platform/requests.ts";
import { useSettings } from "../../platform/settings.ts";
import { openTab } from "../../platform/workspace.ts";
import { FindTab } from "./find-tab.tsx";
import { findParams } from "./params.ts";

export const openFind: Requests["openFind"] = ({ span, profileIds, ...find }) => {
  const current = currentConnection()?.profile.id;
  const typed = span && typedSpan(span, useSettings.getState().timeZone);
  const params = { ...find, ...typed, profileIds: profileIds ?? (current ? [current] : []) };
  openTab({ kind: "find", duplicate: true, params });
};

export const findFeature: Feature = {
  tabs: [
    defineTab({
      kind: "find",
      icon: Telescope,
      params: findParams,
      title: ({ text }) => (text ? `Find: ${text}` : "Find everywhere"),
      profileIds: ({ profileIds }) => profileIds,
      Component: FindTab,
    }),
  ],
  rowVerbs: [
    {
      title: "Find this value everywhere…",
      isOffered: ({ cell: { kind, text } }) =>
        (kind === "string" || kind === "number") && text.trim() !== "" && text.length <= MAX_FIND_CHARS,
      run: ({ cell }) => openFind({ text: cell.text, wholeWord: true }),
    },
  ],
  commands: [
    {
      id: "find.everywhere",
      title: "Find everywhere…",
      menu: "Tools",
      shortcut: "Mod+Shift+F",
      icon: Telescope,
      run: () => openFind({ text: "" }),
    },
  ],
};
