import { AmmeterError, messageOf } from "../../../../shared/base/errors.ts";
import { formatIsoTime } from "../../../../shared/base/time.ts";
import type { Caveat } from "../../../../shared/contract/provenance.ts";
import { untilAborted, type Handlers } from "../../../../shared/contract/rpc.ts";
import { describeBeginning, type timelineCalls } from "../../../../shared/contract/timeline.ts";
import type { TimelineEvent, Track } from "../../../../shared/contract/timeline.ts";
import { takingTurns } from "../../base/in-turn.ts";
import { attachmentOf } from "../../base/row-attachment.ts";
import { inSlices } from "../../base/slices.ts";
import type { Engine } from "../../engine.ts";
import { requireAdmin, sourcesOf } from "../../server/connection/server-sources.ts";
import { timeCell, type MetaColumn, type TableMessage } from "../../table/message.ts";
import { logSources } from "./log-source.ts";
import { actionsSource, watchesSource } from "./own-sources.ts";
import { readPastSample } from "./past-sample.ts";
import { serverSources } from "./server-source.ts";
import { eventJson, Timeline } from "./timeline.ts";

const COLUMNS: readonly MetaColumn[] = [
  { id: "time", name: "Time", widthPx: 150 },
  { id: "source", name: "Source", widthPx: 72 },
  { id: "where", name: "Where", widthPx: 120 },
  { id: "what", name: "What", widthPx: 112 },
  { id: "subject", name: "Client, topic or watch", widthPx: 170 },
  { id: "detail", name: "Detail", widthPx: 720 },
];

export function timelineService(engine: Engine): Handlers<typeof timelineCalls> {
  const { profiles, secrets, connections, tables, serverLogs } = engine;

  return {
    async "timeline.open"({ profileIds, span }, { signal, update }) {
      const chosen = profiles.list().filter(({ id }) => profileIds.includes(id));
      const members = await Promise.all(chosen.map((profile) => secrets.withProfile(profile)));
      const sources = [
        ...serverSources(members, connections.admins),
        ...logSources(serverLogs.all()),
        watchesSource(engine.watchHistory),
        actionsSource(engine.gate.log),
      ];
      const timeline = new Timeline(sources, span);
      const table = tables.create({
        messageType: "json",
        metaColumns: COLUMNS,
        fieldColumns: false,
        timeColumn: false,
        provenance: () => ({ caveats: timeline.tracks.flatMap(caveatsOf) }),
      });
      const tableId = tables.add(table, signal);
      const show = async (): Promise<void> => {
        const { events, curves, tracks } = timeline;
        const state = { tableId, events: events.length, curves, tracks: [...tracks] };
        if (signal.aborted) return;
        // A source that comes in late has events between those that are there.
        if (events.length > table.rowCount) {
          table.clear();
          await inSlices(events.length, (index) => void (signal.aborted || table.put(rowOf(events[index]))));
        }
        update(state);
      };
      const inTurn = takingTurns();
      timeline.changes.add(() => inTurn(show), signal);
      inTurn(show);
      try {
        await timeline.read(signal);
        await untilAborted(signal);
      } finally {
        table.dispose();
      }
    },

    async "timeline.holdLogs"({ paths }, { signal, update }) {
      const opened = await Promise.allSettled(paths.map((path) => serverLogs.open([path], signal).indexed));
      update(opened.flatMap((each) => (each.status === "rejected" ? messageOf(each.reason) : [])));
      await untilAborted(signal);
    },

    "timeline.event": ({ tableId, key }) => attachmentOf<TimelineEvent>(tables.table(tableId).get(key), "event"),

    async "timeline.sample"({ profileId, adminUrl, timeUs, section }, { signal, update }) {
      const servers = sourcesOf(profiles.get(profileId), await secrets.get(profileId), connections.admins);
      const server = servers.find((each) => each.adminUrl === adminUrl);
      if (!server) throw new AmmeterError("no-admin", "That admin URL is no longer in its profile.");
      const { records, ...times } = await readPastSample(requireAdmin(server), section, timeUs, signal);
      const topic = `${section} at ${formatIsoTime(times.sampleUs)}`;
      const source = { server: server.address, topic, messageType: "json", filter: "" };
      const table = tables.create({
        messageType: "json",
        timeColumn: false,
        provenance: () => ({ source, caveats: [] }),
      });
      try {
        const put = (index: number): void =>
          void table.put({ topic, body: Buffer.from(JSON.stringify(records[index])) });
        await inSlices(records.length, put, { signal });
        update({ ...times, tableId: tables.add(table, signal), count: records.length });
        await untilAborted(signal);
      } finally {
        table.dispose();
      }
    },
  };
}

function caveatsOf(track: Track): Caveat[] {
  const { title, state, blanks, remarks } = track;
  const beginning = describeBeginning(track, (timeUs) => formatIsoTime(timeUs, "seconds"));
  const lacks = `${title} ${beginning}, and knew nothing of part of the span.`;
  const texts = [...(blanks.length > 0 ? [lacks] : []), ...remarks.map((remark) => `${title}: ${remark}`)];
  return texts.map((text) => ({ kind: state === "reading" ? "loading" : "capped", text }));
}

function rowOf(event: TimelineEvent): TableMessage {
  const { timeUs, source, where, what, subject, detail, isTrouble } = event;
  const time = timeCell(Math.round(timeUs));
  return {
    topic: "timeline",
    body: Buffer.from(eventJson(event)),
    attachment: event,
    meta: {
      time,
      source,
      where,
      subject,
      detail,
      what: { kind: "string", text: what, tone: isTrouble ? "warn" : undefined },
    },
  };
}
