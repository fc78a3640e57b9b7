import { equalBytes } from "../../../shared/base/bytes.ts";
import type { Departure } from "../../../shared/contract/inspector.ts";
import { messageOf } from "../../../shared/base/errors.ts";
import { compileFilter, explain, unanswerableCalls } from "../../../shared/filter/index.ts";
import { previewDiff, summariseDiff } from "../../../shared/message-types/diff-preview.ts";
import { decodeBody, type DecodeOptions, type FieldNode } from "../../../shared/message-types/index.ts";
import { runGuarded } from "../base/pattern-guard.ts";
import type { TableRow } from "./message.ts";

/** What a view knows when a row leaves it. */
export interface DepartureFacts {
  /** The server's reason (`match`, `deleted`, `expired`, `entitlement`), or the view's own words. */
  readonly reason: string;
  readonly filter?: string;
  /** The view is a live page, which a row can leave while it still matches. */
  readonly paged?: boolean;
  /** The bodies come from a select list or an aggregate, so they may lack what the filter reads. */
  readonly partial?: boolean;
  /** The row as it last was in the view. */
  readonly before?: Uint8Array;
  /** The body of the out-of-focus message. */
  readonly after?: Uint8Array;
}

export interface BodyReading {
  readonly messageType: string;
  readonly decodeOptions?: DecodeOptions;
}

/** A body is kept in Base64, or as `true` when it is the removed row's own. */
interface Attachment {
  readonly departure: Omit<DepartureFacts, "before" | "after"> & { before?: string | true; after?: string | true };
}

const MAX_SUMMARY_CHANGES = 4;

/** The `attachment` for a row of removed rows whose body is `stored`. */
export function departureOf({ stored, before, after, ...facts }: DepartureFacts & { stored: Uint8Array }): unknown {
  const pack = (body: Uint8Array | undefined): string | true | undefined =>
    body && (equalBytes(body, stored) || Buffer.from(body).toString("base64"));
  return { departure: { ...facts, before: pack(before), after: pack(after) } } satisfies Attachment;
}

export function readDeparture(row: TableRow): DepartureFacts | undefined {
  const departure = (row.attachment as Partial<Attachment> | undefined)?.departure;
  const unpack = (body: string | true | undefined): Uint8Array | undefined => {
    if (body === undefined) return undefined;
    return body === true ? row.body : Buffer.from(body, "base64");
  };
  return departure && { ...departure, before: unpack(departure.before), after: unpack(departure.after) };
}

/** What changed, on one line. It runs no filter, so it is safe to call for every row that leaves. */
export function summariseDeparture(facts: DepartureFacts, decoding: BodyReading): string {
  if (facts.reason !== "match") return "";
  const [before, after] = treesOf(facts, decoding);
  return before && after ? summariseDiff(previewDiff(before, after, MAX_SUMMARY_CHANGES)) : "";
}

export function explainDeparture(facts: DepartureFacts, decoding: BodyReading, topic: string): Departure {
  const { reason, filter: text, paged, partial } = facts;
  if (reason !== "match") return { reason, verdict: "removed" };
  const [before, after] = treesOf(facts, decoding);
  const known = { reason, filter: text, ...(before && after && { diff: previewDiff(before, after) }) };
  const unexplained = (why: string): Departure => ({ ...known, verdict: "unexplained", why });

  if (!text?.trim()) return paged ? { ...known, verdict: "left-page" } : unexplained("The view has no filter.");
  if (partial) return unexplained("The view's rows are not whole records, so the filter cannot be run on them here.");
  if (!after) return unexplained("The server sent no readable new value to run the filter on.");
  try {
    const filter = compileFilter(text);
    const [unanswerable] = unanswerableCalls(filter, { topic });
    if (unanswerable) return unexplained(`The filter reads ${unanswerable}, which only the server knows.`);
    // Such a filter reads something that only the server has, so blaming a clause would be a guess.
    if (before && !runGuarded(() => filter.matches(before, { topic }))) {
      return unexplained("As Ammeter reads the filter, the old value did not match either.");
    }
    const clauses = runGuarded(() =>
      explain(filter, { tree: after, facts: { topic } }, before && { tree: before, facts: { topic } }),
    );
    if (clauses.length > 0) return { ...known, verdict: "filter", clauses };
    return paged
      ? { ...known, verdict: "left-page" }
      : unexplained("As Ammeter reads the filter, the new value still matches. The server judged otherwise.");
  } catch (error) {
    return unexplained(`The filter cannot be run here: ${messageOf(error)}`);
  }
}

function treesOf(
  { before, after }: DepartureFacts,
  { messageType, decodeOptions }: BodyReading,
): (FieldNode | undefined)[] {
  return [before, after].map((body) => (body?.length ? decodeBody(messageType, body, decodeOptions).tree : undefined));
}
