import { createReadStream } from "node:fs";
import { AmmeterError, toFailure } from "../../../../shared/base/errors.ts";
import { formatCount, plural } from "../../../../shared/base/format.ts";
import type { Limits } from "../../../../shared/base/limits.ts";
import { replaceFile } from "../../base/files/replace-file.ts";
import { isWorthReporting, type JobContext } from "../../base/jobs/job.ts";
import { fileError } from "../../base/files/text.ts";
import { utf8Chunks } from "../../formats/input/chunks.ts";
import { splitDelimited } from "../../formats/input/delimited.ts";
import type { InputMessage, MessageBatches } from "../../formats/input/message.ts";
import {
  parseHeader,
  parseMessage,
  SavedMessagesWriter,
  type SavedHeader,
} from "../../formats/input/saved-messages.ts";
import { ByteBudget } from "../../table/byte-budget.ts";
import { sameBytes } from "../../table/arrays.ts";
import { inSlices } from "../../base/slices.ts";
import { bodyOf, emptyView, RecordLog, sowKeyOf, type BorrowedRecord } from "./record-log.ts";
import { serverSource, type SideSource, type TopicQuery } from "./source.ts";

const RECORDS_PER_WRITE = 500;
const READ_BYTES = 1024 * 1024;
const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const KEY_OPENING = Buffer.from('{"sowKey":"');
const BODY_OPENING = Buffer.from('","body":"');

export interface SaveOptions {
  readonly limits: Limits;
  readonly budget?: ByteBudget;
  readonly signal: AbortSignal;
  readonly report?: JobContext["report"];
}

/**
 * Saves a topic's records and gives their number. The query is read to its end first, so that a slow disk never
 * makes a slow client, and the file appears whole or not at all.
 */
export async function saveSnapshot(path: string, query: TopicQuery, options: SaveOptions): Promise<number> {
  const { server, topic, messageType, filter } = query;
  const { limits, budget = new ByteBudget(limits.maxTotalBytes), signal, report } = options;
  const log = new RecordLog(budget, limits.maxViewBytes);
  try {
    const reportReading = (waitingFor?: string): void =>
      report?.({ step: "Reading", done: log.count, unit: "records", waitingFor });
    const keep = (record: BorrowedRecord): void => {
      if (isWorthReporting(log.add(record))) reportReading();
    };
    await serverSource(query).read(keep, signal, {}, reportReading);
    const { count } = log;
    const header = { purpose: "snapshot", server, topic, messageType, filter, count } as const;
    const fill = async (temporary: string): Promise<void> => {
      const writer = new SavedMessagesWriter(temporary, header);
      const write = (batch: number): void => {
        const first = batch * RECORDS_PER_WRITE;
        const length = Math.min(RECORDS_PER_WRITE, count - first);
        const records = Array.from({ length }, (_, index) => log.view(first + index));
        writer.append(records.map((record) => ({ sowKey: sowKeyOf(record) || undefined, body: bodyOf(record) })));
        report?.({ step: "Writing", done: first + length, total: count, unit: "records" });
      };
      await inSlices(Math.ceil(count / RECORDS_PER_WRITE), write, { signal }).finally(() => writer.close());
    };
    await replaceFile(path, fill, signal);
    return count;
  } finally {
    log.dispose();
  }
}

async function* linesOf(path: string): MessageBatches {
  try {
    const chunks = utf8Chunks(createReadStream(path, { highWaterMark: READ_BYTES }));
    yield* splitDelimited(chunks, { text: true, maxMessageBytes: Infinity });
  } catch (error) {
    throw error instanceof AmmeterError ? error : fileError("read", path, error);
  }
}

async function readHeader(path: string): Promise<SavedHeader> {
  try {
    for await (const [first] of linesOf(path)) {
      const header = parseHeader(first);
      if (header.purpose === "snapshot" && Number.isInteger(header.count)) return header;
      break;
    }
  } catch (error) {
    if (toFailure(error).code !== "bad-input") throw error;
  }
  throw new AmmeterError("bad-input", `${path} is not a snapshot that Ammeter saved.`);
}

export async function openSnapshot(path: string): Promise<SideSource & { readonly header: SavedHeader }> {
  const header = await readHeader(path);
  const count = header.count!;
  return {
    header,
    label: `the snapshot of ${header.topic} on ${header.server} at ${header.time}`,
    topic: header.topic,
    isLive: false,
    async read(sink, signal) {
      const view = emptyView();
      let seen = -1;
      for await (const lines of linesOf(path)) {
        signal.throwIfAborted();
        for (const line of lines) if (seen++ >= 0) sink(readPlainLine(line.body, view) ?? readAnyLine(line));
      }
      if (seen === count) return;
      throw new AmmeterError(
        "bad-input",
        `${path} has ${plural(seen, "record")}, but ${formatCount(count)} were saved.`,
      );
    },
  };
}

/** The filter for the live side: the snapshot's own, since any other would only report the filters' difference. */
export function filterAgainst(header: SavedHeader, messageType: string, filter: string): string {
  const saved = header.filter ?? "";
  if (header.messageType !== messageType) {
    throw new AmmeterError("misuse", `The snapshot holds ${header.messageType} messages, not ${messageType}.`);
  }
  if (filter.trim() === "" || filter.trim() === saved.trim()) return saved;
  const taken = saved ? `under the filter ${saved}` : "without a filter";
  throw new AmmeterError("misuse", `The snapshot was taken ${taken}. Leave the filter out to compare with it.`);
}

function readAnyLine(line: InputMessage): BorrowedRecord {
  const { body, sowKey = "" } = parseMessage(line);
  const bytes = Buffer.concat([body, Buffer.from(sowKey)]);
  return { bytes, bodyStart: 0, bodyEnd: body.length, keyStart: body.length, keyEnd: bytes.length };
}

/** The usual line, whose only escapes are quotes and backslashes, read without the cost of `JSON.parse`. */
function readPlainLine(line: Buffer, view: BorrowedRecord): BorrowedRecord | undefined {
  const end = line.length - 2;
  if (line[end] !== QUOTE || line[end + 1] !== 0x7d || !sameBytes(line, 0, KEY_OPENING, 0, KEY_OPENING.length))
    return undefined;
  if (view.bytes.length < line.length) view.bytes = Buffer.allocUnsafe(line.length * 2);
  const { bytes } = view;
  let [from, to] = [KEY_OPENING.length, 0];
  while (from < end && line[from] !== QUOTE && line[from] !== BACKSLASH) bytes[to++] = line[from++];
  if (from + BODY_OPENING.length > end || !sameBytes(line, from, BODY_OPENING, 0, BODY_OPENING.length))
    return undefined;
  view.keyEnd = view.bodyStart = to;
  for (from += BODY_OPENING.length; from < end; from++) {
    let byte = line[from];
    if (byte === QUOTE) return undefined;
    if (byte === BACKSLASH) {
      byte = line[++from];
      if (from === end || (byte !== QUOTE && byte !== BACKSLASH)) return undefined;
    }
    bytes[to++] = byte;
  }
  view.bodyEnd = to;
  return view;
}
