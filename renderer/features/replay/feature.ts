import "./replay.css";
import { History } from "lucide-react";
import { connectionCommand, defineTab, type Feature, type ViewAction } from "../../platform/feature.ts";
import { openReplay } from "./open-replay.ts";
import { REPLAY_TAB, replayParams, type ReplayParams } from "./replay-form.ts";
import { ReplayTab } from "./replay-tab.tsx";

function title({ topic, from }: ReplayParams): string {
  const kind = from === "sow" ? "Past SOW" : "Replay";
  return topic ? `${kind}: ${topic}` : kind;
}

function viewAction(command: string, label: string, from: ReplayParams["from"]): ViewAction {
  return {
    id: `${command}.view`,
    command,
    title: label,
    icon: History,
    scope: "view",
    run: ({ connection, topic, messageType, filter }) =>
      openReplay(connection.id, { topic, messageType, filter, from }),
  };
}

export const replayFeature: Feature = {
  tabs: [
    defineTab({
      kind: REPLAY_TAB,
      icon: History,
      params: replayParams,
      title,
      subject: (params) => params,
      Component: ReplayTab,
    }),
  ],
  commands: [
    connectionCommand({
      id: "replay.open",
      title: "Replay a topic…",
      menu: "Topic",
      icon: History,
      tool: "Replay",
      run: ({ id }, subject) => openReplay(id, subject),
    }),
    connectionCommand({
      id: "replay.sow",
      title: "Query a SOW as of a past time…",
      menu: "Topic",
      icon: History,
      run: ({ id }, subject) => openReplay(id, { ...subject, from: "sow" }),
    }),
  ],
  viewActions: [
    viewAction("replay.open", "Replay this topic…", "start"),
    viewAction("replay.sow", "See this SOW at a past time…", "sow"),
  ],
};
