import "./timeline.css";
import { ChartNoAxesGantt, Clock } from "lucide-react";
import { useProfiles } from "../../platform/connections.ts";
import { defineTab, type Feature } from "../../platform/feature.ts";
import { openTab } from "../../platform/workspace.ts";
import { PAST_SAMPLE_TAB, pastSampleParams, TIMELINE_TAB, timelineParams } from "./params.ts";
import { PastSampleTab } from "./past-sample-tab.tsx";
import { TimelineTab } from "./timeline-tab.tsx";

export function openTimeline(profileIds: readonly string[]): void {
  openTab({ kind: TIMELINE_TAB, params: { profileIds } });
}

export const timelineFeature: Feature = {
  tabs: [
    defineTab({
      kind: TIMELINE_TAB,
      icon: ChartNoAxesGantt,
      params: timelineParams,
      title: () => "Timeline",
      profileIds: ({ profileIds }) => profileIds,
      Component: TimelineTab,
    }),
    defineTab({
      kind: PAST_SAMPLE_TAB,
      icon: Clock,
      params: pastSampleParams,
      title: ({ server }) => `${server} as it was`,
      profileIds: ({ profileId }) => [profileId],
      Component: PastSampleTab,
    }),
  ],
  commands: [
    {
      id: "timeline.open",
      title: "Show the timeline",
      menu: "Tools",
      icon: ChartNoAxesGantt,
      tool: "Timeline",
      // The estate's servers are polled already, so no other is contacted unasked.
      run: ({ connection }) => {
        const estate = useProfiles.getState().profiles.filter(({ inEstate }) => inEstate);
        openTimeline(connection ? [connection.profile.id] : estate.map(({ id }) => id));
      },
    },
  ],
};
