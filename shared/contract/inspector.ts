import { z } from "zod";
import type { FailedClause } from "../filter/explain.ts";
import type { BodyFormat } from "../message-types/codec.ts";
import { decodingSchema, type Decoding } from "../message-types/decoding.ts";
import type { DiffPreview } from "../message-types/diff-preview.ts";
import type { TreePreview } from "../message-types/preview.ts";
import { call, watch } from "./rpc.ts";
import type { Micros } from "../base/time.ts";

/** How much of a body the raw and hex views get at a time. */
export const BODY_PAGE_BYTES = 64 * 1024;
/** The history of one key holds at most this much, and at least one version. */
export const MAX_HISTORY_BYTES = 64 * 1024 * 1024;

/** The reason of a row that a new load lacks. What happens while nobody is subscribed brings no `oof`. */
export const GONE_AFTER_RELOAD = "gone after a reload";

/** Why a row left its view. */
export interface Departure {
  readonly reason: string;
  /** `removed`: the reason says it all. `filter`: see `clauses`. `unexplained`: see `why`. */
  readonly verdict: "removed" | "filter" | "left-page" | "unexplained";
  readonly filter?: string;
  readonly clauses?: readonly FailedClause[];
  readonly diff?: DiffPreview;
  readonly why?: string;
}

export interface HistoryEntry {
  readonly version: number;
  /** The server's time if it sent one, and otherwise when it was seen here. */
  readonly micros: Micros;
  readonly summary: string;
}

export interface HeaderFact {
  readonly name: string;
  /** Its key in the AMPS header. */
  readonly wireKey?: string;
  readonly text: string;
  readonly micros?: Micros;
}

export interface ShownVersion {
  readonly version: number;
  readonly header: readonly HeaderFact[];
  readonly format: BodyFormat;
  readonly byteLength: number;
  /** At most `BODY_PAGE_BYTES` of the body, from `pageOffset`. */
  readonly page: Uint8Array;
  readonly pageOffset: number;
  readonly tree?: TreePreview;
  readonly error?: string;
  /** What is wrong with a body that could be read, such as its checksum. */
  readonly warnings: readonly string[];
  /** Against the version before it. */
  readonly diff?: DiffPreview;
}

export interface InspectorState {
  /** Absent when the row had gone before it could be read. */
  readonly shown?: ShownVersion;
  readonly gone: boolean;
  readonly departure?: Departure;
  /** Newest first. Sent only while the history is on show. */
  readonly history?: readonly HistoryEntry[];
  readonly versionsKept: number;
  readonly versionsDropped: number;
  readonly chart?: {
    readonly fields: readonly { id: string; name: string }[];
    readonly fieldId?: string;
    readonly times: readonly Micros[];
    readonly values: readonly (number | null)[];
  };
}

export const INSPECTOR_TABS = ["fields", "raw", "hex", "header", "history"] as const;

const choice = z.object({
  tab: z.enum(INSPECTOR_TABS),
  /** Left out, the newest version is followed. */
  version: z.number().optional(),
  /** Stays on the version that is on show, as while the view is paused. */
  hold: z.boolean().optional(),
  find: z.string().optional(),
  page: z.number().int().min(0).optional(),
  chartFieldId: z.string().optional(),
});
export type InspectorChoice = z.output<typeof choice>;

const inspectorId = z.string().max(200);

export const inspectorCalls = {
  /** Keeps the key's history for as long as it is open. */
  "inspector.open": watch<InspectorState>()(
    z.object({ inspectorId, tableId: z.string(), key: z.string(), removedTableId: z.string().optional(), choice }),
  ),
  "inspector.choose": call()(z.object({ inspectorId, choice })),
  /** Sets the body on show aside, so that it is the one saved however long the file dialog stays open. */
  "inspector.keep": call()(z.object({ inspectorId })),
  "inspector.saveKept": call<{ byteLength: number }>()(z.object({ path: z.string() })),
  /** The whole body on show, or with `positions`, one field of it. Hex where it is not UTF-8. */
  "inspector.text": call<{ text: string; hex: boolean }>()(
    z.object({ inspectorId, as: z.enum(["text", "hex", "json"]), positions: z.array(z.number()).optional() }),
  ),
  /** A filter clause for the field at these positions, if there can be one. */
  "inspector.clause": call<string | undefined>()(
    z.object({ inspectorId, positions: z.array(z.number()), exclude: z.boolean() }),
  ),
  /** The message types of a schema that was read before. */
  "inspector.protoTypes": call<string[]>()(decodingSchema.shape.protobuf.unwrap()),
  /** Reads a .proto file and those that it imports. */
  "inspector.readProto": call<{ files: NonNullable<Decoding["protobuf"]>["files"]; typeNames: string[] }>()(
    z.object({ path: z.string() }),
  ),
};
