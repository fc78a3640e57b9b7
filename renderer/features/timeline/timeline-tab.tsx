import { FilePlus, RefreshCw, Server, Undo2 } from "lucide-react";
import { useMemo, useState, type ReactNode } from "react";
import { AmmeterError, messageOf } from "../../../shared/base/errors.ts";
import { fileName } from "../../ui/file-name.ts";
import { plural } from "../../../shared/base/format.ts";
import { parseSpan, type TypedSpan } from "../../../shared/base/span.ts";
import { formatTime, nowMicros, type Micros, type Span, type TimeZone } from "../../../shared/base/time.ts";
import { useProfiles } from "../../platform/connections.ts";
import type { TabProps } from "../../platform/feature.ts";
import { desktop } from "../../platform/ipc.ts";
import { requests } from "../../platform/requests.ts";
import { useTimeZone } from "../../platform/settings.ts";
import { useWatch } from "../../platform/use-watch.ts";
import { Button } from "../../ui/button.tsx";
import { Banner, EmptyState } from "../../ui/feedback.tsx";
import { Menu, type MenuItem } from "../../ui/menu.tsx";
import { Split } from "../../ui/panes.tsx";
import { TimeField } from "../../ui/time-field.tsx";
import { Toolbar, type Verb } from "../../ui/toolbar.tsx";
import { Events } from "./events.tsx";
import { Lanes } from "./lanes.tsx";
import { MomentBar } from "./moment-bar.tsx";
import type { TimelineParams } from "./params.ts";

const USUAL_SPANS = { "-1h": "hour", "-6h": "6 hours", "-12h": "12 hours", "-24h": "24 hours", "-7d": "7 days" };
const MICROS_PER_SECOND = 1e6;

function spanOf(typed: TypedSpan, zone: TimeZone): Span {
  const now = nowMicros();
  const { from, to = now } = parseSpan(typed, zone, now);
  if (from === undefined) throw new AmmeterError("bad-time", "Say where the span begins, such as -12h or 02:30.");
  return { fromUs: from, toUs: to };
}

export function TimelineTab({ tabId, params, setParams }: TabProps<TimelineParams>): ReactNode {
  const { profileIds, logPaths, from, to, momentUs } = params;
  const zone = useTimeZone();
  const [readings, setReadings] = useState(0);
  const [earlierSpans, setEarlierSpans] = useState<readonly TypedSpan[]>([]);
  const { span, problem } = useMemo(() => {
    try {
      return { span: spanOf({ from, to }, zone), readings };
    } catch (error) {
      return { problem: messageOf(error) };
    }
  }, [from, to, zone, readings]);
  const unreadLogs = useWatch("timeline.holdLogs", { paths: logPaths }, readings).value ?? [];
  const openLogIds = useWatch("log.list", {}).value?.map(({ id }) => id);
  // The sandbox gets its addresses only when it has started.
  const adminUrls = useProfiles((all) => all.profiles)
    .filter(({ id }) => profileIds.includes(id))
    .flatMap(({ addresses }) => addresses.map(({ adminUrl }) => adminUrl));
  const request = span && openLogIds && { profileIds, span };
  const { value: state, failure } = useWatch("timeline.open", request, [readings, openLogIds, adminUrls]);

  const goTo = (typed: TypedSpan): void => {
    spanOf(typed, zone);
    setEarlierSpans([...earlierSpans, { from, to }]);
    setParams(typed);
  };
  const narrow = (fromUs: Micros, toUs: Micros): void => {
    const text = (seconds: number): string => formatTime(seconds * MICROS_PER_SECOND, zone, { precision: "seconds" });
    goTo({ from: text(Math.floor(fromUs / MICROS_PER_SECOND)), to: text(Math.ceil(toUs / MICROS_PER_SECOND)) });
  };
  const goBack = (): void => {
    setParams(earlierSpans.at(-1)!);
    setEarlierSpans(earlierSpans.slice(0, -1));
  };
  const addLogs = async (): Promise<void> => {
    const paths = await desktop.call("dialog.open", { title: "Add server logs to the timeline", multiple: true });
    setParams({ logPaths: [...new Set([...logPaths, ...paths])] });
  };
  const setMoment = (timeUs: Micros): void => setParams({ momentUs: Math.round(timeUs) });

  const verbs: Verb[] = [
    { label: "Back", icon: Undo2, hint: "To the span before", disabled: earlierSpans.length === 0, run: goBack },
    { label: "Read again", icon: RefreshCw, run: () => setReadings(readings + 1) },
    { label: "Add logs…", icon: FilePlus, run: addLogs },
  ];
  const more = (): MenuItem[] => [
    ...Object.entries(USUAL_SPANS).map(([typed, name]) => ({
      label: `The last ${name}`,
      run: () => goTo({ from: typed, to: "" }),
    })),
    "separator",
    {
      label: "Find everywhere in this span…",
      disabled: !span,
      run: () => requests.openFind({ text: "", profileIds, span: { from: span!.fromUs, to: span!.toUs } }),
    },
    { label: "Export the events…", disabled: !state, run: () => requests.exportRows({ ...state!, selection: [] }) },
    ...logPaths.map((path) => ({
      label: `Remove ${fileName(path)}`,
      run: () => setParams({ logPaths: logPaths.filter((other) => other !== path) }),
    })),
  ];
  const failed = state?.tracks.filter((track) => track.state === "failed") ?? [];
  const failures = [...unreadLogs, ...failed.map(({ title, remarks }) => `${title}: ${remarks.join(" ")}`)];
  const whyNothing = problem ?? failure?.message;
  return (
    <div className="fill">
      <Toolbar {...{ verbs, more }}>
        <ServerChoice chosenIds={profileIds} onChange={(chosen) => setParams({ profileIds: chosen })} />
        <TimeField className="timeline-field" label="From" value={from} onApply={(text) => goTo({ from: text, to })} />
        <TimeField
          className="timeline-field"
          label="To"
          placeholder="now"
          value={to}
          onApply={(text) => goTo({ from, to: text })}
        />
        <span className="grow" />
      </Toolbar>
      {failures.length > 0 && <Banner tone="warn">{failures.join(" ")}</Banner>}
      {whyNothing && <EmptyState title="There is no timeline to show">{whyNothing}</EmptyState>}
      {!whyNothing && !state && <EmptyState title="Reading…" />}
      {!whyNothing && state && span && (
        <Split id="timeline.events" orientation="vertical" secondPercent={44}>
          <Lanes
            state={state}
            axis={{ group: tabId, span, markerMicros: momentUs, onSelectRange: narrow, onPick: setMoment }}
          />
          <>
            <MomentBar tracks={state.tracks} {...{ span, momentUs }} onChange={setMoment} />
            <Events state={state} onMoment={setMoment} onNarrow={narrow} />
          </>
        </Split>
      )}
    </div>
  );
}

interface ServerChoiceProps {
  readonly chosenIds: readonly string[];
  readonly onChange: (profileIds: string[]) => void;
}

function ServerChoice({ chosenIds, onChange }: ServerChoiceProps): ReactNode {
  const profiles = useProfiles((all) => all.profiles).filter(
    ({ id, addresses }) => addresses.length > 0 || chosenIds.includes(id),
  );
  const chosen = profiles.filter(({ id }) => chosenIds.includes(id));
  const items = profiles.map(({ id, name }) => ({
    label: name,
    checked: chosenIds.includes(id),
    run: () => onChange(chosenIds.includes(id) ? chosenIds.filter((other) => other !== id) : [...chosenIds, id]),
  }));
  const names = chosen.length === 1 ? chosen[0].name : plural(chosen.length, "profile");
  return (
    <Menu items={items}>
      <Button icon={Server} disabled={items.length === 0} title="Every admin port of a ticked profile is read">
        Servers: {names}
      </Button>
    </Menu>
  );
}
