import { GitCompareArrows } from "lucide-react";
import type { ConnectionInfo } from "../../../shared/contract/connections.ts";
import { defineTab, type Feature } from "../../platform/feature.ts";
import { engine } from "../../platform/ipc.ts";
import { activateTab, openTab, useWorkspace } from "../../platform/workspace.ts";
import { CompareTab } from "./compare-tab.tsx";
import { addressLabel } from "./compare-form.tsx";
import { compareParams, type CompareParams } from "./params.ts";

/** The left side starts as the address in use, and the right as the profile's next one, if it has another. */
function openCompare(connection: ConnectionInfo | undefined, params: Partial<CompareParams> = {}): void {
  const { id: profileId = "", addresses = [] } = connection?.profile ?? {};
  const address = Math.max(
    0,
    addresses.findIndex(({ uri }) => connection && addressLabel(uri, connection.profile) === connection.address),
  );
  const next = addresses.length > 1 ? { profileId, address: (address + 1) % addresses.length } : undefined;
  const sides = { left: { profileId, address }, right: next };
  openTab({ kind: "compare", params: { ...sides, messageType: connection?.messageType, ...params } });
}

/** Goes to the comparison's tab, or opens one with its form filled in as it was run. */
async function showComparison(jobId: string): Promise<void> {
  const tab = useWorkspace.getState().tabs.find(({ params }) => compareParams.safeParse(params).data?.jobId === jobId);
  if (tab) return activateTab(tab.id);
  const request = await engine.call("compare.request", { jobId });
  if (!request) return;
  const { right, ...rest } = request;
  const other =
    "path" in right ? { against: "snapshot", snapshotPath: right.path } : { right, rightTopic: right.topic };
  openTab({ kind: "compare", params: { ...rest, ...other, topic: request.left.topic, jobId } });
}

export const compareFeature: Feature = {
  jobResults: { compare: showComparison },
  tabs: [
    defineTab({
      kind: "compare",
      staysOnItsServer: true,
      icon: GitCompareArrows,
      params: compareParams,
      title: ({ topic }) => (topic ? `Compare: ${topic}` : "Compare"),
      profileIds: ({ left, right, against }) =>
        (against === "server" ? [left, right] : [left]).map((side) => side.profileId),
      subject: ({ left, topic, rightTopic, messageType, filter }, profileId) => ({
        topic: profileId === left.profileId ? topic : rightTopic || topic,
        messageType,
        filter,
      }),
      Component: CompareTab,
    }),
  ],
  commands: [
    {
      id: "compare.open",
      title: "Compare two SOWs",
      menu: "Tools",
      tool: "Compare",
      icon: GitCompareArrows,
      run: ({ connection, subject }) => openCompare(connection, subject),
    },
  ],
  viewActions: [
    {
      id: "compare.topic",
      command: "compare.open",
      title: "Compare or save a snapshot…",
      icon: GitCompareArrows,
      scope: "view",
      run: ({ connection, topic, messageType, filter }) => openCompare(connection, { topic, messageType, filter }),
    },
  ],
};
