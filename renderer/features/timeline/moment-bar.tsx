import { Clock, FileText, History, Table2 } from "lucide-react";
import { useState, type ReactNode } from "react";
import { formatTime, type Micros, type Span } from "../../../shared/base/time.ts";
import { parseTime } from "../../../shared/base/typed-time.ts";
import { logPathsOf, type Track } from "../../../shared/contract/timeline.ts";
import { anyConnectionTo } from "../../platform/connections.ts";
import { requests } from "../../platform/requests.ts";
import { useTimeZone } from "../../platform/settings.ts";
import { openTab } from "../../platform/workspace.ts";
import { Select } from "../../ui/fields.tsx";
import { TimeField } from "../../ui/time-field.tsx";
import { Toolbar, type Verb } from "../../ui/toolbar.tsx";
import { PAST_SAMPLE_TAB } from "./params.ts";

interface MomentBarProps {
  readonly tracks: readonly Track[];
  readonly span: Span;
  readonly momentUs: Micros | undefined;
  readonly onChange: (momentUs: Micros) => void;
}

/** What can be opened from one moment, on one of the timeline's servers. */
export function MomentBar({ tracks, span, momentUs, onChange }: MomentBarProps): ReactNode {
  const zone = useTimeZone();
  const [chosenId, setChosenId] = useState("");
  const servers = tracks.filter(({ kind }) => kind === "server");
  const server = servers.find(({ id }) => id === chosenId) ?? servers.at(0);
  const logPaths = logPathsOf(tracks);

  const whyNoMoment = momentUs === undefined ? "Click a lane, select an event or type a time first." : undefined;
  const whyNot = whyNoMoment ?? (server ? undefined : "Choose a server first.");
  const onServer = (label: string, icon: Verb["icon"], run: (on: Required<Track>, timeUs: Micros) => void): Verb => ({
    label,
    icon,
    disabled: whyNot !== undefined,
    hint: whyNot,
    run: () => run(server as Required<Track>, momentUs!),
  });
  const verbs: Verb[] = [
    onServer("Clients and queues then", Clock, ({ profileId, adminUrl, title }, timeUs) =>
      openTab({ kind: PAST_SAMPLE_TAB, params: { profileId, adminUrl, server: title, timeUs } }),
    ),
    onServer("Replay from then…", History, ({ profileId }, timeUs) =>
      requests.openReplayAt(anyConnectionTo(profileId), "time", timeUs),
    ),
    onServer("SOW as of then…", Table2, ({ profileId }, timeUs) =>
      requests.openReplayAt(anyConnectionTo(profileId), "sow", timeUs),
    ),
  ];
  if (logPaths.length > 0) {
    verbs.push({
      label: "Log then",
      icon: FileText,
      disabled: whyNoMoment !== undefined,
      hint: whyNoMoment,
      run: () => requests.openLogs(logPaths, { at: momentUs }),
    });
  }
  return (
    <Toolbar verbs={verbs}>
      <TimeField
        className="timeline-field timeline-moment"
        label="Moment"
        placeholder="such as 03:12"
        value={momentUs === undefined ? "" : formatTime(momentUs, zone, { precision: "millis" })}
        onApply={(typed) => onChange(parseTime(typed, zone, span.toUs))}
      />
      {servers.length > 1 && (
        <Select
          className="timeline-field"
          label="On"
          value={server!.id}
          options={servers.map(({ id, title }) => ({ value: id, label: title }))}
          onChange={setChosenId}
        />
      )}
      <span className="grow" />
    </Toolbar>
  );
}
