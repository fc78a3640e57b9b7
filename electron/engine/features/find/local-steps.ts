import { basename } from "node:path";
import { MISSING_LINE_PROVES_NOTHING } from "../../../../shared/amps/server-log.ts";
import type { ReadableTrace } from "../../base/open-traces.ts";
import { logEntries } from "../../formats/log/query.ts";
import type { ServerLog } from "../../formats/log/server-log.ts";
import type { FindStep } from "./search.ts";

/** Headers are searched too, since an id may be in a filter or a correlation id. */
export function traceStep(trace: ReadableTrace): FindStep {
  return {
    place: { source: "trace", server: trace.name, size: trace.messages },
    async search(tally) {
      const lacks = await trace.read(({ time, frame, key, command, topic, client, messageType, header, body }) => {
        tally.count();
        const inHeader = header.find((value) => tally.matcher.isIn(value));
        if (inHeader === undefined && !tally.hasText(body, messageType)) return;
        const shown = body.length > 0 ? new Uint8Array(body) : Buffer.from(inHeader ?? "");
        tally.add({
          time,
          topic,
          messageType,
          body: shown,
          by: client,
          position: `frame ${frame}, ${command}`,
          origin: { kind: "trace", traceId: trace.id, key },
        });
      }, tally.signal);
      tally.note(...lacks);
    },
  };
}

export function logStep(log: ServerLog): FindStep {
  const { paths, state, entries } = log.info;
  const server = paths.map((path) => basename(path)).join(", ");
  return {
    place: { source: "server-log", server, size: state === "indexing" ? undefined : entries },
    async search(tally) {
      const { matcher, signal } = tally;
      for await (const found of logEntries(log, { text: matcher.text }, { signal })) {
        const { key, time, file, line, level, id, client, message, text } = found;
        if (!matcher.isIn(text)) continue;
        const place = { position: `${basename(file)}:${line}`, origin: { kind: "server-log", paths, key } } as const;
        const entry = { level, id, client, message, file, line };
        tally.add({ time, messageType: "binary", body: Buffer.from(text), by: client, entry, ...place });
      }
      tally.read = log.info.entries;
      tally.note(...log.info.notices);
      if (tally.found === 0) tally.note(MISSING_LINE_PROVES_NOTHING);
    },
  };
}
