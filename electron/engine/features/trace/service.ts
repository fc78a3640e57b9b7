import { basename, join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { parseTraceRowKey, type traceCalls } from "../../../../shared/contract/trace.ts";
import type { StreamInfo, TraceSource, TraceState } from "../../../../shared/contract/trace.ts";
import { AmmeterError } from "../../../../shared/base/errors.ts";
import { parseOptions } from "../../../../shared/amps/options.ts";
import { untilAborted, type Handlers } from "../../../../shared/contract/rpc.ts";
import { parseUri } from "../../../../shared/amps/uri.ts";
import type { Engine } from "../../engine.ts";
import { Holders } from "../../base/jobs/holders.ts";
import { follow } from "../../base/jobs/jobs.ts";
import { poll } from "../../base/poll.ts";
import { Registry } from "../../base/registry.ts";
import { attachmentOf } from "../../base/row-attachment.ts";
import type { SowStream } from "./index/sow-streams.ts";
import {
  exportJob,
  locateJob,
  nothingToSave,
  saveJob,
  saveShownJob,
  searchJob,
  searchOutlivesTab,
  type OpenTrace,
} from "./jobs.ts";
import { compileStopFilter } from "./message-filter.ts";
import { CaptureFile, type CaptureSource } from "./read/capture-source.ts";
import { readableTrace } from "./readable-trace.ts";
import { RecordedSource } from "./recorded-source.ts";
import type { Recorder } from "../../server/recording/recorder.ts";
import type { RingSnapshot } from "../../server/recording/ring.ts";
import { tapTarget } from "../../server/recording/tap.ts";
import { TraceDocument } from "./trace-document.ts";
import { frameDetail } from "./view/frame-detail.ts";
import type { RowPlace } from "./view/row-list.ts";
import { TracedMessages } from "./view/traced-messages.ts";
import { TracedSow } from "./view/traced-sow.ts";
import { TraceRows } from "./view/trace-rows.ts";

const CLOSED = "That trace has been closed.";
const STATE_INTERVAL_MS = 200;
const RECORDERS_INTERVAL_MS = 400;

interface Recorded {
  readonly recorder: Recorder;
  readonly past: RingSnapshot;
  readonly frozenAtUs?: number;
}

export function traceService(engine: Engine): Handlers<typeof traceCalls> {
  const { recorders, tables, limits, jobs } = engine;
  const traces = new Registry<OpenTrace>(CLOSED);
  /** By the id of the job, for as long as that is listed. */
  const searches = new Registry<OpenTrace>("That search is no longer held.");
  const sows = new Registry<TracedSow>(CLOSED);

  const recorded = (source: Exclude<TraceSource, { kind: "file" }>): Recorded => {
    const recorder = recorders.get(source.recorderId);
    if (source.kind === "recorder") return { recorder, past: recorder.snapshot() };
    const copy = recorder.frozen.find(({ id }) => id === source.frozenId);
    if (!copy) throw new AmmeterError("no-recorder", "That frozen copy has made way for newer ones.");
    return { recorder, past: copy.snapshot, frozenAtUs: copy.timeUs };
  };
  const nameOf = (source: TraceSource): string =>
    source.kind === "file"
      ? basename(source.path)
      : (recorders.list().find(({ id }) => id === source.recorderId)?.name ?? "A recording");
  const openSource = async (source: TraceSource): Promise<CaptureSource> => {
    if (source.kind === "file") return CaptureFile.open(source.path);
    const { recorder, past } = recorded(source);
    return new RecordedSource(recorder, past, source.kind === "recorder");
  };
  const openAfresh = async (source: TraceSource): Promise<Omit<OpenTrace, "signal">> => {
    const options = { scratchDirectory: join(engine.home, "scratch"), maxFrameBytes: limits.maxFrameBytes };
    const frozenAtUs = source.kind === "frozen" ? recorded(source).frozenAtUs : undefined;
    const document = new TraceDocument(await openSource(source), options);
    const holders = new Holders();
    holders.signal.addEventListener("abort", () => document.close());
    const rows = new TraceRows(document, holders.signal);
    return { source, name: nameOf(source), frozenAtUs, document, rows, holders };
  };

  return {
    "trace.recorders": (_args, context) => poll(() => recorders.list(), RECORDERS_INTERVAL_MS, context),
    "trace.save": ({ source, path, jobId }, caller) => {
      if (source.kind === "file") throw new AmmeterError("bad-call", "That trace is a file already.");
      const { recorder, past } = recorded(source);
      if (past.bytes === 0) throw nothingToSave();
      return jobs.answer(saveJob(new RecordedSource(recorder, past, false), path), jobId, caller);
    },
    "trace.saveShown": ({ traceId, path, jobId }, caller) =>
      jobs.answer(saveShownJob(traces.get(traceId), path), jobId, caller),
    "trace.discardFrozen": ({ recorderId, frozenId }) => recorders.get(recorderId).discardFrozen(frozenId),
    "trace.startCapture": ({ recorderId, options: { stopFilter, ...options } }) => {
      const stopAt = stopFilter?.trim() ? compileStopFilter(stopFilter) : undefined;
      return recorders.startCapture(recorderId, { ...options, stopAt });
    },
    "trace.stopCapture": ({ recorderId }) => recorders.stopCapture(recorderId),
    "trace.startTap": async ({ connectionId, port }) => {
      const connection = engine.connections.get(connectionId);
      const { route } = connection.endpoint;
      const options = { server: tapTarget(parseUri(connection.info.uri)), route, port, readOnly: connection.readOnly };
      const id = await recorders.startTap(options, connection.profile, () => connection.readOnly);
      return recorders.list().find((recorder) => recorder.id === id)!;
    },
    "trace.stopTap": ({ recorderId }) => recorders.close(recorders.get(recorderId)),

    "trace.open": async ({ traceId, source, searchId }, { signal, update }) => {
      const searched = searchId === undefined ? undefined : searches.find(searchId);
      const trace = { ...(searched ?? (await openAfresh(source))), signal };
      await trace.holders.during(async () => {
        if (searchId !== undefined) jobs.dismiss(searchId);
        const tableId = tables.add(trace.rows, signal);
        traces.add(traceId, trace, signal);
        const readable = readableTrace(trace.document, traceId, trace.name);
        engine.openTraces.add(readable);
        void untilAborted(signal).then(() => engine.openTraces.delete(readable));
        const polling = poll(() => stateOf(trace, tableId), STATE_INTERVAL_MS, { signal, update });
        await (searched ? polling : Promise.race([polling, trace.document.load().then(() => polling)]));
      });
    },
    "trace.show": ({ traceId, criteria, keepsFound, jobId }, caller) => {
      const trace = traces.get(traceId);
      if (!keepsFound || !isDeepStrictEqual(criteria, trace.rows.test.criteria)) void trace.rows.show(criteria);
      const job = jobs.start(searchJob(trace), jobId);
      if (searchOutlivesTab(trace)) {
        searches.add(job.id, trace, job.dismissed);
        void trace.holders.during(() => untilAborted(job.dismissed));
      }
      return follow(job, caller);
    },
    "trace.search": ({ searchId }) => {
      const { source, name, frozenAtUs, rows } = searches.get(searchId);
      return { source, name, frozenAtUs, criteria: rows.test.criteria };
    },
    "trace.unfold": ({ traceId, key, unfolded }) => {
      const trace = traces.get(traceId);
      trace.rows.unfold(placeOf(trace, key).item, unfolded);
    },
    "trace.detail": ({ traceId, key }) => frameDetail(traces.get(traceId).document, placeOf(traces.get(traceId), key)),
    "trace.locate": ({ traceId, tableId, rowKey, lastItem, jobId }, caller) => {
      const trace = traces.get(traceId);
      const row = tables.table(tableId).get(rowKey);
      if (!row) throw new AmmeterError("no-row", "That row has left its view.");
      return jobs.answer(locateJob(trace, row, lastItem), jobId, caller);
    },
    "trace.export": ({ traceId, options, jobId }, caller) =>
      jobs.answer(exportJob(traces.get(traceId), options), jobId, caller),
    "trace.sow": ({ traceId, sowId, stream: number }, context) => {
      const trace = traces.get(traceId);
      const stream = trace.document.analyzer.streams.all.at(number);
      if (!stream) throw new AmmeterError("no-stream", "The trace has no such query or subscription.");
      const signal = AbortSignal.any([context.signal, trace.signal]);
      const sow = new TracedSow(trace.document, stream, tables, limits, signal);
      sows.add(sowId, sow, signal);
      return new Promise((resolve, reject) => {
        const catchUp = (): void => void sow.seek().catch(reject);
        trace.document.changes.add(catchUp, signal);
        catchUp();
        poll(() => sow.state, STATE_INTERVAL_MS, { ...context, signal }).then(resolve, reject);
      });
    },
    "trace.messages": ({ traceId }, context) => {
      const trace = traces.get(traceId);
      const signal = AbortSignal.any([context.signal, trace.signal]);
      const messages = new TracedMessages(trace.document, trace.rows, tables, signal);
      return new Promise((resolve, reject) => {
        const catchUp = (): void => void messages.catchUp().catch(reject);
        signal.addEventListener("abort", trace.rows.onChange(catchUp));
        catchUp();
        poll(() => messages.state, STATE_INTERVAL_MS, { ...context, signal }).then(resolve, reject);
      });
    },
    "trace.frameOfMessage": ({ tableId, rowKey }) => attachmentOf<string>(tables.table(tableId).get(rowKey), "message"),
    "trace.seek": ({ sowId, timeUs }) => sows.get(sowId).seek(timeUs),
  };
}

function placeOf({ document }: OpenTrace, key: string): RowPlace {
  const place = parseTraceRowKey(key);
  if (!place || place.item >= document.index.count) throw new AmmeterError("no-row", `The trace has no row ${key}.`);
  return place;
}

function stateOf({ document, rows }: OpenTrace, tableId: string): TraceState {
  const { analyzer, source, isComplete } = document;
  const isLive = !isComplete && source.isLive === true;
  const unfinished = isLive ? "live" : "indexing";
  return {
    tableId,
    status: isComplete ? "complete" : unfinished,
    progress: source.progress,
    frames: analyzer.frames,
    messages: analyzer.messages,
    connections: document.connections.length,
    gapBytes: analyzer.gapBytes,
    matches: rows.test.passesAll ? undefined : rows.list.size,
    filtering: rows.isFiltering,
    filterFailure: rows.failure,
    notices: document.notices,
    maskWarning: source.maskWarning,
    ...analyzer.findings(isComplete, isLive ? Date.now() * 1000 : undefined),
    timeline: analyzer.timeline.data,
    streams: analyzer.streams.all
      .filter((stream) => stream.hasRows && !isCount(stream))
      .map((stream) => streamInfo(document, stream)),
  };
}

/** A query that asks only how many records there are. */
function isCount({ command }: SowStream): boolean {
  return parseOptions(command?.options).get("top_n") === "0";
}

function streamInfo({ index }: TraceDocument, stream: SowStream): StreamInfo {
  const { number, id, topic, command, firstItem, lastItem } = stream;
  const [connection] = stream.connections;
  return {
    number,
    id,
    topic,
    command: command?.command,
    filter: command?.filter,
    client: connection.clientName ?? connection.label,
    startUs: index.timeAt(firstItem),
    endUs: index.timeAt(lastItem),
  };
}
