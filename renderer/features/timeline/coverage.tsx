import type { ReactNode } from "react";
import { plural } from "../../../shared/base/format.ts";
import { formatDuration, formatTime, MICROS_PER_DAY, nowMicros, type Micros } from "../../../shared/base/time.ts";
import { describeBeginning, type Track } from "../../../shared/contract/timeline.ts";
import { useTimeZone } from "../../platform/settings.ts";
import { Button } from "../../ui/button.tsx";
import { Dialog, showDialog } from "../../ui/dialog.tsx";
import { SmallTable } from "../../ui/small-table.tsx";

const KIND_NOTES: Record<Track["kind"], string> = {
  server: "The admin interface's samples. A spike between two of them is not in it.",
  log: "Every entry is counted. Warnings and worse are listed, and what clients did.",
  watches: "What this window's watches saw since Ammeter was started.",
  actions: "Writes from this data folder, to any server. Those of other people are not in it.",
};

/** Says where a source's history begins. A time within the last day needs no date. */
export function useBeginning(): (track: Track) => string {
  const zone = useTimeZone();
  const format = (timeUs: Micros): string =>
    formatTime(timeUs, zone, { precision: "seconds", date: nowMicros() - timeUs > MICROS_PER_DAY });
  return (track) => describeBeginning(track, format);
}

export function showCoverage(tracks: readonly Track[]): Promise<void> {
  return showDialog((close) => <Coverage {...{ tracks, close }} />);
}

function Coverage({ tracks, close }: { readonly tracks: readonly Track[]; readonly close: () => void }): ReactNode {
  const beginningOf = useBeginning();
  const footer = <Button onClick={() => close()}>Close</Button>;
  return (
    <Dialog title="What this timeline covers" widthPx={720} onClose={() => close()} footer={footer}>
      <SmallTable
        rows={tracks}
        rowKey={({ id }) => id}
        columns={[
          { heading: "Source", kind: "name", cell: ({ title }) => title },
          { heading: "Its history", cell: beginningOf },
          { heading: "Unknown to it", cell: unknownTo },
        ]}
        details={({ kind, remarks }) => <span className="muted">{[...remarks, KIND_NOTES[kind]].join(" ")}</span>}
      />
    </Dialog>
  );
}

function unknownTo({ blanks }: Track): string {
  if (blanks.length === 0) return "nothing";
  const totalUs = blanks.reduce((sum, { fromUs, toUs }) => sum + toUs - fromUs, 0);
  return `${formatDuration(totalUs / 1000)}, in ${plural(blanks.length, "stretch", "stretches")}`;
}
