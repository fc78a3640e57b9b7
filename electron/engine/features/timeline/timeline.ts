import { AmmeterError, messageOf } from "../../../../shared/base/errors.ts";
import { formatDuration, formatIsoTime, type Span } from "../../../../shared/base/time.ts";
import {
  MAX_TIMELINE_SPAN_US,
  type Curve,
  type TimelineEvent,
  type Track,
} from "../../../../shared/contract/timeline.ts";
import { Listeners } from "../../base/listeners.ts";
import { throwIfCancelled } from "../../base/slices.ts";
import { withinLimit, type SourceFindings, type TimelineSource } from "./findings.ts";

/** What several sources know of one span. Each is read at its own pace, so one that hangs holds up no other. */
export class Timeline {
  /** A source has been read, or has failed. */
  readonly changes = new Listeners();
  readonly tracks: Track[];
  readonly #findings: (SourceFindings | undefined)[] = [];

  constructor(
    private readonly sources: readonly TimelineSource[],
    private readonly span: Span,
  ) {
    if (span.toUs <= span.fromUs) throw new AmmeterError("bad-time", "The span must end after it begins.");
    if (span.toUs - span.fromUs > MAX_TIMELINE_SPAN_US) {
      throw new AmmeterError("bad-time", `A timeline covers at most ${formatDuration(MAX_TIMELINE_SPAN_US / 1000)}.`);
    }
    const unread = { blanks: [span], beginning: "is being read", remarks: [], counts: { all: [], trouble: [] } };
    this.tracks = sources.map(({ read: _read, ...source }) => ({ ...source, ...unread, state: "reading" }));
  }

  get curves(): Curve[] {
    return this.#findings.flatMap((findings) => findings?.curves ?? []);
  }

  /** Oldest first. A file may be in two logs, as one of a folder and by itself, and its entries happened once. */
  get events(): TimelineEvent[] {
    const all = this.#findings.flatMap((findings) => findings?.events ?? []);
    const once = new Map(
      all.map((event) => [event.entry ? `${event.timeUs} ${event.entry.line} ${event.entry.file}` : event, event]),
    );
    return [...once.values()].sort((a, b) => a.timeUs - b.timeUs);
  }

  async read(signal: AbortSignal): Promise<void> {
    await Promise.all(this.sources.map((source, index) => this.#readOne(source, index, signal)));
    throwIfCancelled(signal);
  }

  async #readOne(source: TimelineSource, index: number, signal: AbortSignal): Promise<void> {
    const track = this.tracks[index];
    try {
      const findings = withinLimit(this.span, await source.read(this.span, signal));
      const { title = track.title, blanks, beginning, beginsUs, remarks, counts } = findings;
      this.#findings[index] = findings;
      this.tracks[index] = { ...track, state: "read", title, blanks, beginning, beginsUs, remarks, counts };
    } catch (error) {
      this.tracks[index] = { ...track, state: "failed", beginning: "could not be read", remarks: [messageOf(error)] };
    }
    if (!signal.aborted) this.changes.emit();
  }
}

/** An event as it is exported and printed. */
export function eventJson({ timeUs, source, where, what, subject, detail, isTrouble }: TimelineEvent): string {
  return JSON.stringify({ time: formatIsoTime(timeUs), source, where, what, subject, detail, trouble: isTrouble });
}
