import { setTimeout as sleep } from "node:timers/promises";
import { NOW } from "../../../shared/amps/bookmark.ts";
import { anchorTopic, isTopicPattern } from "../../../shared/amps/topic-pattern.ts";
import type { Client, ReadOptions } from "../../amps/client/client.ts";
import { within } from "../../amps/transport/deferred.ts";
import { CommandError } from "../../amps/transport/errors.ts";
import type { Message } from "../../amps/wire/index.ts";
import type { SeenFrame, WireLog } from "./wire-log.ts";

export const HEARTBEAT_SECONDS = 1;
const REPLY_TIMEOUT_MS = 10_000;
const LISTEN_MS = 2500;
const POLL_MS = 25;
/** The trace holds these records, so they are few. */
const SAMPLE_SIZE = 6;
const BATCH_SIZE = 3;

/** `differs` is something that Ammeter copes with; `failed` is not. */
export interface DoctorFinding {
  readonly verdict: "held" | "differs" | "failed" | "skipped";
  readonly detail: string;
}

export interface Patient {
  readonly client: Client;
  /** Emptied before each check. */
  readonly wire: WireLog;
  /** A SOW topic with records: the one given, or else the first that the query check finds. */
  topic?: string;
  hasRecords?: boolean;
  readonly queue?: string;
}

const held = (detail: string): DoctorFinding => ({ verdict: "held", detail });
const differs = (detail: string): DoctorFinding => ({ verdict: "differs", detail });
const skipped = (detail: string): DoctorFinding => ({ verdict: "skipped", detail });
const NO_RECORDS = skipped("needs -topic with a SOW topic that has records");

/** Each only reads: no write, and no subscription without a bookmark, which could take from a queue. */
export const CHECKS: Readonly<Record<string, (patient: Patient) => Promise<DoctorFinding>>> = {
  async heartbeat({ wire }) {
    const isBeat = ({ message }: SeenFrame): boolean => message.command === "heartbeat";
    return (await waitFor(() => wire.frames.some(isBeat)))
      ? held(`the server beats when asked to every ${HEARTBEAT_SECONDS} s`)
      : differs(`no beat came within ${LISTEN_MS / 1000} s`);
  },

  async flush({ client, wire }) {
    await client.flush({ timeoutMs: REPLY_TIMEOUT_MS });
    await client.flush({ ackType: "persisted", timeoutMs: LISTEN_MS }).catch(() => {});
    return wire.frames.some(({ message }) => message.ackType === "persisted")
      ? held("acked as processed and as persisted")
      : differs("no persisted ack, so a publish cannot be confirmed as stored");
  },

  async "batched query"(patient) {
    const records = await query(patient, patient.topic ?? ".*", { ackType: "completed,stats" });
    patient.hasRecords = records.length > 0;
    patient.topic ??= records[0]?.topic;
    const { frames } = patient.wire;
    const batches = frames.filter(({ recordCount }) => recordCount > 0);
    if (batches.length === 0)
      return skipped(`no records came (${sequenceOf(frames)}); give -topic with a SOW topic that has some`);
    const sizes = batches.map(({ recordCount }) => recordCount);
    const detail =
      `${records.length} records of ${patient.topic} in batches of ${sizes.slice(0, SAMPLE_SIZE).join(", ")}; ` +
      `batch header: ${batches[0].headerKeys.join(" ")}; record header: ${batches[0].recordKeys.join(" ")}; ${sequenceOf(frames)}`;
    const hasBoth = ["group_begin", "group_end"].every((marker) =>
      frames.some(({ message }) => message.command === marker),
    );
    const isAsAsked = sizes[0] === Math.min(BATCH_SIZE, records.length) && records.every(({ sowKey }) => sowKey);
    return hasBoth && isAsAsked ? held(detail) : differs(detail);
  },

  async "empty result"(patient) {
    if (!patient.topic) return NO_RECORDS;
    const records = await query(patient, patient.topic, { filter: "1 = 0" });
    if (records.length > 0) return differs("the filter 1 = 0 matched records");
    const detail = sequenceOf(patient.wire.frames);
    return detail.includes("group_end") ? held(detail) : differs(`no group markers: ${detail}`);
  },

  async count(patient) {
    if (!patient.topic || !patient.hasRecords) return NO_RECORDS;
    const records = await query(patient, patient.topic, { options: "top_n=0", topN: undefined, ackType: "stats" });
    if (records.length > 0) return differs("the option top_n=0 is ignored, so views cannot count before they load");
    const matches = patient.wire.frames.find(({ message }) => message.matches !== undefined)?.message.matches;
    return matches === undefined
      ? differs("top_n=0 gave no count")
      : held(`top_n=0 counts ${matches} records and sends none`);
  },

  async "header escapes"(patient) {
    const { topic, hasRecords } = patient;
    if (!topic || !hasRecords) return NO_RECORDS;
    const matches = async (letter: string): Promise<boolean> =>
      (await query(patient, topic, { filter: `"é}" = 'é}'\nAND '${letter}' LIKE '^\\d$'` })).length > 0;
    const filters = "filters with a quote, a brace, a backslash, a line break and UTF-8";
    return (await matches("7")) && !(await matches("d"))
      ? held(`${filters} are read rightly`)
      : differs(`${filters} are misread`);
  },

  async refusal(patient) {
    if (!patient.topic) return NO_RECORDS;
    try {
      await query(patient, patient.topic, { filter: "/a = = (" });
      return differs("a bad filter was accepted");
    } catch (error) {
      if (!(error instanceof CommandError)) throw error;
      return (error.code === "bad-filter" ? held : differs)(`a bad filter is refused with "${error.reason}"`);
    }
  },

  async "anchored name"(patient) {
    const { topic, hasRecords } = patient;
    if (!topic || !hasRecords) return NO_RECORDS;
    const pattern = isTopicPattern(topic) ? anchorTopic(topic) : `^${topic}$`;
    const records = await query(patient, pattern, {});
    return records.length > 0 && records.every((record) => record.topic === topic)
      ? held(`${pattern} finds ${topic} and no other`)
      : differs(`${pattern} does not find ${topic}, so a delete on a name with a dot may find nothing`);
  },

  async "literal name"(patient) {
    if (!patient.topic || !patient.hasRecords) return NO_RECORDS;
    await query(patient, patient.topic, { options: "non_regex_topic" });
    return held("sow accepts the option non_regex_topic");
  },

  async "overlapping replays"({ client, wire, topic }) {
    if (!topic) return NO_RECORDS;
    const command = { command: "subscribe", topic, bookmark: NOW, ackType: "completed,persisted" } as const;
    const stop = new AbortController();
    const find = (wanted: (message: Message) => boolean): SeenFrame | undefined =>
      wire.frames.find(({ message }) => wanted(message));
    try {
      for (const subId of ["first", "second"]) {
        await client.executeRaw({ ...command, subId }, () => {}, { timeoutMs: REPLY_TIMEOUT_MS, signal: stop.signal });
      }
      await waitFor(() =>
        Boolean(find((message) => message.command === "publish") && find(({ ackType }) => ackType === "persisted")),
      );
    } catch (error) {
      if (!(error instanceof CommandError)) throw error;
      return skipped(`${topic} cannot be replayed ("${error.reason}"); give -topic with a logged topic`);
    } finally {
      stop.abort();
    }
    const delivery = find((message) => message.command === "publish");
    const shapes = [
      ["completed", find(({ ackType }) => ackType === "completed")],
      ["persisted", find(({ ackType }) => ackType === "persisted")],
      ["delivery", delivery],
    ] as const;
    const detail = shapes.map(([name, frame]) => `${name}: ${frame?.headerKeys.join(" ") ?? "none came"}`).join("; ");
    return shapes[0][1] && (!delivery || delivery.message.subIds) ? held(detail) : differs(detail);
  },

  async "queue browse"(patient) {
    if (!patient.queue) return skipped("needs -queue");
    const [record] = await query(patient, patient.queue, {});
    if (!record) return skipped(`${patient.queue} has no available messages`);
    return record.bookmark
      ? held("browsed messages have bookmarks, so one can be removed exactly")
      : differs("browsed messages have no bookmarks, so they can be removed only by a filter");
  },
};

/** Reads a few records, and cancels the query if the server ignores the limit. */
function query({ client }: Patient, topic: string, options: ReadOptions): Promise<Message[]> {
  const stream = client.sow(topic, { batchSize: BATCH_SIZE, topN: SAMPLE_SIZE, ...options });
  const read = async (): Promise<Message[]> => {
    const records: Message[] = [];
    for await (const message of stream) {
      if (message.command === "sow" && records.push(message) > SAMPLE_SIZE) break;
    }
    return records;
  };
  return within(read(), { timeoutMs: REPLY_TIMEOUT_MS }, "the query to end").finally(() => stream.close());
}

/** Such as `processed, group_begin, sow, group_end, completed`. */
function sequenceOf(frames: readonly SeenFrame[]): string {
  const names = frames
    .filter(({ message }) => message.command !== "heartbeat")
    .map(({ message }) => message.ackType ?? message.command);
  return names.filter((name, index) => name !== names[index - 1]).join(", ");
}

async function waitFor(condition: () => boolean): Promise<boolean> {
  for (let waitedMs = 0; waitedMs < LISTEN_MS && !condition(); waitedMs += POLL_MS) await sleep(POLL_MS);
  return condition();
}
