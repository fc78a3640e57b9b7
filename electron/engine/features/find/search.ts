import type { LogEntry } from "../../../../shared/amps/server-log.ts";
import { plural } from "../../../../shared/base/format.ts";
import type { Micros } from "../../../../shared/base/time.ts";
import type { FindOrigin, FindPlace } from "../../../../shared/contract/find.ts";
import type { TableMessage } from "../../table/message.ts";
import type { Matcher } from "./matcher.ts";

/** A message or a log's entry that has the text. */
export interface Hit extends Pick<TableMessage, "body" | "sowKey" | "bookmark" | "correlationId"> {
  readonly time?: Micros;
  readonly topic?: string;
  readonly messageType: string;
  /** Who published or sent it, or whom it is about. */
  readonly by?: string;
  /** Where it is in a trace or a log. */
  readonly position?: string;
  /** A log's entry in its parts, for the Inspector. */
  readonly entry?: Pick<LogEntry, "level" | "id" | "client" | "message" | "file" | "line">;
  readonly origin: FindOrigin;
}

/** What the search of one place tells as it goes, so that it is known however the search ends. */
export class SearchTally {
  read = 0;
  found = 0;
  /** Some of the place went unread, although its search ran to the end. */
  isPartial = false;
  #undecoded = 0;
  readonly #notes: string[] = [];

  constructor(
    readonly matcher: Matcher,
    readonly signal: AbortSignal,
    private readonly onHit: (hit: Hit) => void,
    private readonly onRead: () => void,
  ) {}

  get notes(): string[] {
    if (this.#undecoded === 0) return this.#notes;
    const bodies = plural(this.#undecoded, "body", "bodies");
    return [...this.#notes, `${bodies} could not be decoded, so only text that stands in the bytes would be found.`];
  }

  note(...sentences: string[]): void {
    this.#notes.push(...sentences);
  }

  count(): void {
    this.read++;
    this.onRead();
  }

  /** Whether the body has the text. One that cannot be looked into is remembered. */
  hasText(body: Uint8Array, messageType: string): boolean {
    const match = this.matcher.inBody(body, messageType);
    if (match === "unreadable") {
      this.#undecoded++;
      this.isPartial = true;
    }
    return match === "yes";
  }

  add(hit: Hit): void {
    this.onHit(hit);
    this.found++;
  }
}

/** A place, and the way to read it. */
export interface FindStep {
  readonly place: Omit<FindPlace, "id">;
  /** Absent for a place that cannot be read. */
  readonly search?: (tally: SearchTally) => Promise<void>;
}
