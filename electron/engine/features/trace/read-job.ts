import { plural } from "../../../../shared/base/format.ts";
import type { JobSpec } from "../../base/jobs/job.ts";
import { throwIfCancelled } from "../../base/slices.ts";
import { CaptureReader } from "./read/capture-reader.ts";
import type { CaptureSource } from "./read/capture-source.ts";
import type { TraceItem } from "./read/trace-item.ts";

export interface ItemSink {
  readonly take: (item: TraceItem) => void;
  /** Awaited after each chunk of the file, so that a slow sink slows the reading. */
  readonly ready: () => Promise<void> | undefined;
}

/** Reads a capture once from start to end, keeping nothing, and closes it. Gives what its reader should be told. */
export function readCaptureJob(source: CaptureSource, sink: ItemSink): JobSpec<string[]> {
  return {
    kind: "read",
    title: "Reading a capture",
    async run({ signal, report }) {
      const reader = new CaptureReader(sink.take);
      let done = 0;
      try {
        for await (const chunk of source.chunks) {
          throwIfCancelled(signal);
          reader.push(chunk);
          done += chunk.length;
          report({ done, unit: "bytes" });
          await sink.ready();
        }
        reader.end();
      } finally {
        source.close();
      }
      return [...source.notices, ...reader.notices];
    },
    ending: (notices) => ({
      state: "done",
      summary: `The capture was read, with ${plural(notices.length, "notice")}.`,
    }),
  };
}
