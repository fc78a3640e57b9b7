import type { ReactNode } from "react";
import { formatTime } from "../../../shared/base/time.ts";
import { useTimeZone } from "../../platform/settings.ts";
import { FilterBox } from "../../rows/filter/filter-box.tsx";
import { Chip } from "../../ui/chip.tsx";
import { Checkbox } from "../../ui/fields.tsx";
import { describeFollow } from "./frame-panes.tsx";
import type { Frames } from "./use-frames.ts";

const IDENTIFIERS = [
  ..."c t cid a status reason sids query_id k bm s filter o client_name".split(" ").map((key) => `/header/${key}`),
  ..."direction length connection latency_ms".split(" ").map((fact) => `/frame/${fact}`),
];

/** All that decides which frames are listed, for a toolbar. */
export function CriteriaControls({ frames }: { readonly frames: Frames }): ReactNode {
  const { criteria, narrow } = frames;
  const { follow, range } = criteria;
  const zone = useTimeZone();
  const clock = (timeUs: number): string => formatTime(timeUs, zone, { date: false, precision: "millis" });
  return (
    <>
      <div className="trace-filter">
        <FilterBox
          label="Display filter"
          placeholder="Filter the frames, such as /status = 'failure'"
          historyKey="trace"
          identifiers={IDENTIFIERS}
          value={criteria.filter ?? ""}
          serverError={frames.filterError}
          onApply={(filter) => narrow({ filter })}
        />
      </div>
      {follow && <Chip label={`Following ${describeFollow(follow)}`} onClear={() => narrow({ follow: undefined })} />}
      {range && (
        <Chip label={`${clock(range.startUs)} to ${clock(range.endUs)}`} onClear={() => narrow({ range: undefined })} />
      )}
      <Checkbox
        label="Hide heartbeats"
        checked={criteria.hideHeartbeats ?? false}
        onChange={(hideHeartbeats) => narrow({ hideHeartbeats })}
      />
    </>
  );
}
