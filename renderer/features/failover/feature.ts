import { ArrowLeftRight } from "lucide-react";
import { connectionCommand, defineTab, type Feature } from "../../platform/feature.ts";
import { openTab } from "../../platform/workspace.ts";
import { failoverParams, FailoverTab } from "./failover-tab.tsx";

export function checkFailover({ profileId }: { readonly profileId: string }): void {
  openTab({ kind: "failover", params: { profileId } });
}

export const failoverFeature: Feature = {
  tabs: [
    defineTab({
      kind: "failover",
      icon: ArrowLeftRight,
      params: failoverParams,
      title: () => "Safe to fail over?",
      Component: FailoverTab,
    }),
  ],
  commands: [
    connectionCommand({
      id: "failover.check",
      title: "Safe to fail over?",
      menu: "Tools",
      icon: ArrowLeftRight,
      run: ({ profile }) => checkFailover({ profileId: profile.id }),
    }),
  ],
};
