import { z } from "zod";
import type { CsvReading } from "./csv-choices.ts";
import { csvOptions } from "./csv-options.ts";
import { INPUT_FORMATS, PRINTED_SEPARATORS, type InputFormat } from "./input-format.ts";
import { job, type JobStatus } from "./jobs.ts";
import { reason } from "./reason.ts";
import { call } from "./rpc.ts";
import type { Outcome } from "./writes.ts";

/** A whole message, ready for the composer. */
export interface Draft {
  readonly topic: string;
  readonly body: Uint8Array;
  readonly correlationId?: string;
  readonly expirationSeconds?: number;
  /** Set when it is a SOW record. */
  readonly sowKey?: string;
}

export interface FilePreview {
  readonly format: InputFormat;
  /** What the file was taken for, such as "a JSON array, in gzip". */
  readonly reading?: string;
  readonly csv?: CsvReading;
  readonly count: number;
  readonly bytes: number;
  readonly samples: readonly { readonly line: number; readonly excerpt: string }[];
  /** The first few, each with its line. A file with any is not sent. */
  readonly problems: readonly string[];
  readonly problemCount: number;
  /** What was done to the file in reading it. */
  readonly notes: readonly string[];
  /** What may have been meant another way. */
  readonly notices: readonly string[];
  /** Tells this state of the file from any other. A file with problems gets none, and so cannot be sent. */
  readonly fingerprint?: string;
}

/** What the composer can take from a file or from pasted text. */
export interface OpenedMessages {
  readonly format?: InputFormat;
  readonly reading?: string;
  /** The first few. There are none if the input is refused. */
  readonly bodies: readonly Uint8Array[];
  readonly hasMore: boolean;
  /** The same with SOH, if any has printed separators. */
  readonly withSoh?: readonly Uint8Array[];
  readonly remarks: readonly string[];
  readonly refusal?: string;
}

const bytes = z.instanceof(Uint8Array);
/** AMPS allows only Base64 characters in these two. */
export const BASE64_TEXT = /^[A-Za-z0-9+/=]*$/;

const destination = z.object({
  connectionId: z.string(),
  /** The link that the operator agreed to. */
  generation: z.number(),
  topic: z.string().min(1),
  messageType: z.string(),
  delta: z.boolean().optional(),
  expirationSeconds: z.number().int().min(0).optional(),
  correlationId: z.string().regex(BASE64_TEXT).optional(),
  /** Stores it first, and sends it again after a lost link. */
  viaOutbox: z.boolean().optional(),
  reason,
});
export type PublishTarget = z.output<typeof destination>;

const file = z.object({
  path: z.string(),
  messageType: z.string(),
  format: z.enum(INPUT_FORMATS).optional(),
  csv: csvOptions.optional(),
  printedSeparators: z.enum(PRINTED_SEPARATORS).optional(),
});
export type InputFile = z.output<typeof file>;

export interface PublishResult extends Outcome {
  /** Holds the record that was replaced, if the publish can be undone. */
  readonly journal?: string;
}

export const publishCalls = {
  /** A partial row is fetched again, and refused if the record has changed. */
  "publish.draft": call<Draft>()(
    z.object({
      connectionId: z.string(),
      messageType: z.string(),
      tableId: z.string(),
      key: z.string(),
      partial: z.boolean(),
    }),
  ),
  /** With `basis`, fails with `record-changed` unless that record still has those bytes. */
  "publish.message": call<PublishResult>()(
    destination.extend({
      body: bytes,
      sowKey: z.string().regex(BASE64_TEXT).optional(),
      basis: z.object({ sowKey: z.string(), body: bytes }).optional(),
    }),
  ),
  /** Reads the start of a file, given by its path, or of pasted bytes. */
  "publish.open": call<OpenedMessages>()(
    z.object({ source: z.union([z.string(), bytes]), messageType: z.string(), format: file.shape.format }),
  ),
  /** Reads and checks the whole file. */
  "publish.preview": call<FilePreview, JobStatus>()(file),
  /** Sends a file only as it was previewed. */
  "publish.file": job<Outcome>()(
    destination.extend({
      ...file.shape,
      /** The preview's, so that progress has a total. */
      count: z.number().int().min(0).optional(),
      fingerprint: z.string().optional(),
      perSecond: z.number().positive().optional(),
    }),
  ),
};
