import { plural } from "../../../../shared/base/format.ts";
import { traceRowKey } from "../../../../shared/contract/trace.ts";
import { Field } from "../../../amps/wire/index.ts";
import type { ReadableTrace, TracedMessage } from "../../base/open-traces.ts";
import { inSlices } from "../../base/slices.ts";
import { bodyOf, forEachMessage } from "./message-facts.ts";
import type { TraceDocument } from "./trace-document.ts";
import { commandName } from "./view/row-cells.ts";

/** All of a trace, whatever its tab's filter shows. */
export function readableTrace(document: TraceDocument, id: string, name: string): ReadableTrace {
  return {
    id,
    name,
    get messages() {
      return document.analyzer.messages;
    },
    async read(visit, signal) {
      await document.caughtUp(signal);
      let malformed = 0;
      const step = (item: number): void => void (visitFrame(document, item, visit) || malformed++);
      await inSlices(document.index.count, step, { signal });
      const notes = [...document.notices];
      if (malformed > 0) notes.push(`${plural(malformed, "malformed frame")} could not be read.`);
      if (document.analyzer.gapBytes > 0) notes.push("The trace has gaps, so messages may be missing.");
      return notes;
    },
  };
}

/** False for a malformed frame. */
function visitFrame(document: TraceDocument, item: number, visit: (message: TracedMessage) => void): boolean {
  const entry = document.index.at(item);
  if (entry.kind !== "frame") return true;
  const { messageType = "", clientName: client } = document.connectionOf(entry);
  const problem = forEachMessage(document.borrowBytesAt(item), (cursor, record) => {
    const header = cursor.wireFields().map(({ text }) => text);
    const facts = { command: commandName(cursor), topic: cursor.text(Field.topic), header, body: bodyOf(cursor) };
    visit({ time: entry.timeUs, frame: item + 1, key: traceRowKey(item, record), client, messageType, ...facts });
  });
  return problem === undefined;
}
