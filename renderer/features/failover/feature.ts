import { ArrowLeftRight } from "lucide-react";
import { connectionCommand, defineTab, type Feature } from "../../platform/feature.ts";
import { openTab, setTabParams } from "../../platform/workspace.ts";
import { failoverParams, FailoverTab } from "./failover-tab.tsx";

/** A tab that is open already checks again, since its verdict is from before this question. */
export function checkFailover({ profileId }: { readonly profileId: string }): void {
  setTabParams(openTab({ kind: "failover", params: { profileId } }), { askedMs: Date.now() });
}

export const failoverFeature: Feature = {
  tabs: [
    defineTab({
      kind: "failover",
      icon: ArrowLeftRight,
      params: failoverParams,
      title: () => "Safe to fail over?",
      profileIds: ({ profileId }) => [profileId],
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
