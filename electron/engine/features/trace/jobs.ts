import { basename } from "node:path";
import { AmmeterError } from "../../../../shared/base/errors.ts";
import { formatCount, plural } from "../../../../shared/base/format.ts";
import {
  describeSavedTrace,
  describeTraceExport,
  traceRowKey,
  type ExportOptions,
  type TraceExportResult,
  type SavedTrace,
  type TraceSource,
} from "../../../../shared/contract/trace.ts";
import { writeWhole } from "../../base/files/replace-file.ts";
import type { Holders } from "../../base/jobs/holders.ts";
import { NO_FILE_WRITTEN, type JobContext, type JobSpec } from "../../base/jobs/job.ts";
import { unlessAborted } from "../../base/unless-aborted.ts";
import type { TableMessage } from "../../table/message.ts";
import { BodyMask } from "../../formats/masking/body-mask.ts";
import { exportTrace, type ItemList } from "./export.ts";
import type { CaptureSource } from "./read/capture-source.ts";
import type { TraceDocument } from "./trace-document.ts";
import { locateRow } from "./view/locate.ts";
import type { TraceRows } from "./view/trace-rows.ts";

export interface OpenTrace {
  readonly source: TraceSource;
  readonly name: string;
  /** Kept here, since the recorder may drop a frozen copy that a search still holds. */
  readonly frozenAtUs?: number;
  readonly document: TraceDocument;
  readonly rows: TraceRows;
  /** The tab, and any export or search. The document is closed after the last of them. */
  readonly holders: Holders;
  /** Aborts when the tab closes. */
  readonly signal: AbortSignal;
}

/** A running recorder's trace grows for good, so only a tab may keep it open. */
export function searchOutlivesTab({ source }: OpenTrace): boolean {
  return source.kind !== "recorder";
}

/** Follows the search for the criteria that are in force, to the end of what the trace holds. */
export function searchJob(trace: OpenTrace): JobSpec<void> {
  const { document, rows } = trace;
  const { test } = rows;
  const isInForce = (): boolean => rows.test === test;
  return {
    kind: "search",
    // A recording is named after its server, which is not what is searched.
    title: trace.source.kind === "file" ? `Search of ${trace.name}` : `Search of a trace of ${trace.name}`,
    isOrphan: () =>
      trace.signal.aborted && searchOutlivesTab(trace) && isInForce() && !test.passesAll && document.index.count > 0,
    async run({ signal, report }) {
      if (test.passesAll) return;
      const replaced = new AbortController();
      const stopListening = rows.onChange(() => {
        // While a file is still being read, nobody knows how many frames it has.
        const total = document.isComplete || document.source.isLive ? document.index.count : undefined;
        if (isInForce()) report({ done: rows.examined, total, unit: "frames" });
        else replaced.abort();
      });
      const over = AbortSignal.any([signal, replaced.signal]);
      try {
        await unlessAborted(searched(document, rows, over), over);
      } catch (error) {
        if (!over.aborted) throw error;
        if (isInForce()) rows.stopFiltering();
      } finally {
        stopListening();
      }
    },
    ending() {
      if (!isInForce()) return { state: "stopped", summary: "Another search took over." };
      if (rows.isFiltering && !test.passesAll) return { state: "stopped", summary: "The trace was closed." };
      const found = `Searched ${plural(document.analyzer.frames, "frame")}, and found ${formatCount(rows.list.size)}.`;
      if (!rows.failure) return { state: "done", summary: [found, ...document.notices].join(" ") };
      return { state: rows.failure.code === "cancelled" ? "stopped" : "failed", summary: rows.failure.message };
    },
  };
}

/** Gives the key of the frame or record that delivered a row. */
export function locateJob(trace: OpenTrace, row: TableMessage, lastItem: number | undefined): JobSpec<string> {
  const { document, rows } = trace;
  return {
    kind: "search",
    title: "Search for a row's frame",
    async run({ signal, report }) {
      const over = AbortSignal.any([signal, trace.signal]);
      const { item, record } = await locateRow(document, row, over, lastItem, report);
      await unlessAborted(rows.settled(), over);
      if (record >= 0) rows.unfold(item, true);
      return traceRowKey(item, record);
    },
    ending: () => ({ state: "done", summary: "The frame was found." }),
  };
}

/** Saves what a recorder or a frozen copy holds. */
export function saveJob(source: CaptureSource, path: string): JobSpec<SavedTrace> {
  return savingJob(path, async (context) => {
    await writeCounted(path, source.chunks, context);
    return { warnings: [...source.notices, source.maskWarning ?? []].flat() };
  });
}

/** Saves what a tab shows, which may be more than its recorder still holds. */
export function saveShownJob({ document, holders }: OpenTrace, path: string): JobSpec<SavedTrace> {
  return savingJob(path, (context) =>
    holders.during(async () => {
      context.report({ done: 0, unit: "bytes", waitingFor: "the rest of the trace to be read" });
      await document.caughtUp(context.signal);
      if (document.index.count === 0) throw nothingToSave();
      await writeCounted(path, document.recordedBytes(), context);
      const { gapBytes } = document.analyzer;
      const gaps = gapBytes > 0 ? [`It has gaps: ${plural(gapBytes, "byte")} could not be recorded.`] : [];
      return { warnings: [...gaps, ...document.notices, document.source.maskWarning ?? []].flat() };
    }),
  );
}

export function nothingToSave(): AmmeterError {
  return new AmmeterError("no-recorder", "There is no recorded traffic to save. No file was written.");
}

function savingJob(path: string, run: JobSpec<SavedTrace>["run"]): JobSpec<SavedTrace> {
  return {
    kind: "export",
    title: `Saving ${basename(path)}`,
    run,
    ending: (saved) => ({ state: "done", summary: describeSavedTrace(saved, path), path }),
    stoppedSummary: NO_FILE_WRITTEN,
  };
}

function writeCounted(
  path: string,
  chunks: Iterable<Buffer> | AsyncIterable<Buffer>,
  { signal, report }: JobContext,
): Promise<void> {
  async function* counted(): AsyncGenerator<Buffer> {
    let done = 0;
    for await (const chunk of chunks) {
      yield chunk;
      done += chunk.length;
      report({ done, unit: "bytes" });
    }
  }
  return writeWhole(path, counted(), signal);
}

/** Throws, before there is a job, if a field to mask is badly named. */
export function exportJob({ document, rows, holders }: OpenTrace, options: ExportOptions): JobSpec<TraceExportResult> {
  void new BodyMask(options.mask);
  const { path, shownOnly } = options;
  const shown = rows.list;

  async function itemsToExport(signal: AbortSignal): Promise<ItemList> {
    if (!shownOnly) {
      await document.caughtUp(signal);
      return { size: document.index.count, itemAt: (item) => item };
    }
    await unlessAborted(searched(document, rows, signal), signal);
    if (rows.list === shown) return shown;
    throw new AmmeterError("trace-changed", "The filter was changed before its search had ended. No file was written.");
  }

  return {
    kind: "export",
    title: "Export of a trace",
    run: ({ signal, report }) =>
      holders.during(async () => {
        report({ done: 0, unit: "frames", waitingFor: "the rest of the trace to be read" });
        const items = await itemsToExport(signal);
        const total = items.size;
        const onProgress = (share: number): void =>
          report({ step: "Writing", done: Math.round(share * total), total, unit: "frames" });
        onProgress(0);
        return exportTrace(document, items, options, { signal, onProgress });
      }),
    ending: (result) => ({ state: "done", summary: describeTraceExport(result, path), path }),
    stoppedSummary: NO_FILE_WRITTEN,
  };
}

async function searched(document: TraceDocument, rows: TraceRows, signal: AbortSignal): Promise<void> {
  await document.caughtUp(signal);
  await rows.settled();
}
