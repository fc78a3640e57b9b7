import { ChevronLeft, ChevronRight, Download } from "lucide-react";
import type { ReactNode } from "react";
import { plural } from "../../../shared/base/format.ts";
import { formatTime, type Micros } from "../../../shared/base/time.ts";
import { parseTime } from "../../../shared/base/typed-time.ts";
import type { PastSection } from "../../../shared/contract/timeline.ts";
import type { TabProps } from "../../platform/feature.ts";
import { requests } from "../../platform/requests.ts";
import { useTimeZone } from "../../platform/settings.ts";
import { useWatch } from "../../platform/use-watch.ts";
import { RowsPanel } from "../../rows/rows-panel.tsx";
import { IconButton, Segmented } from "../../ui/button.tsx";
import { EmptyState } from "../../ui/feedback.tsx";
import { TimeField } from "../../ui/time-field.tsx";
import { Toolbar } from "../../ui/toolbar.tsx";
import type { PastSampleParams } from "./params.ts";

const SECTIONS: Record<PastSection, { readonly label: string; readonly noun: string }> = {
  clients: { label: "Clients", noun: "client" },
  queues: { label: "Queues", noun: "queue" },
  replication: { label: "Replication", noun: "link" },
};

/** A server's clients, queues and links as one past sample has them. */
export function PastSampleTab({ params, setParams }: TabProps<PastSampleParams>): ReactNode {
  const { profileId, adminUrl, timeUs, section } = params;
  const zone = useTimeZone();
  const { value: sample, failure } = useWatch("timeline.sample", { profileId, adminUrl, timeUs, section });
  const { label, noun } = SECTIONS[section];
  const text = (micros: Micros): string => formatTime(micros, zone, { precision: "millis" });
  const step = (to: Micros | undefined): { disabled: boolean; onClick: () => void } => ({
    disabled: to === undefined,
    onClick: () => setParams({ timeUs: to }),
  });
  const exportAll = (): Promise<void> => requests.exportRows({ tableId: sample!.tableId, selection: [] });
  return (
    <div className="fill">
      <Toolbar verbs={[{ label: "Export…", icon: Download, disabled: !sample, run: exportAll }]}>
        <Segmented
          label="Part of the statistics"
          value={section}
          options={Object.entries(SECTIONS).map(([value, each]) => ({
            value: value as PastSection,
            label: each.label,
          }))}
          onChange={(chosen) => setParams({ section: chosen })}
        />
        <TimeField
          className="timeline-field timeline-moment"
          label="As of"
          value={text(timeUs)}
          onApply={(typed) => setParams({ timeUs: parseTime(typed, zone) })}
        />
        <IconButton icon={ChevronLeft} label="The sample before" {...step(sample?.previousUs)} />
        <IconButton icon={ChevronRight} label="The sample after" {...step(sample?.nextUs)} />
        <span className="grow" />
      </Toolbar>
      {failure && <EmptyState title="That moment cannot be shown">{failure.message}</EmptyState>}
      {!failure && !sample && <EmptyState title="Reading…" />}
      {sample && (
        <RowsPanel
          rows={{
            tableId: sample.tableId,
            label,
            layoutKey: `past:${section}`,
            emptyText: `The sample lists no ${noun}.`,
          }}
          detail={{ splitId: "past-sample.inspector" }}
          status={{
            tone: "info",
            state: `the sample of ${text(sample.sampleUs)}`,
            facts: [plural(sample.count, noun)],
          }}
        />
      )}
    </div>
  );
}
