import type { AdminVerb } from "../../shared/amps/admin-actions.ts";
import type { Figure } from "../../shared/amps/figures.ts";
import type { LogQuery } from "../../shared/amps/server-log.ts";
import type { TopicEntry } from "../../shared/amps/statistics.ts";
import type { ViewQuery } from "../../shared/amps/view-query.ts";
import type { OpenSpan } from "../../shared/base/span.ts";
import type { Micros } from "../../shared/base/time.ts";
import type { Undoable } from "../../shared/contract/action-log.ts";
import type { AdminServer } from "../../shared/contract/admin-actions.ts";
import type { Arrangement } from "../../shared/contract/arrangement.ts";
import type { PinnedChart } from "../../shared/contract/case.ts";
import type { ConnectionInfo } from "../../shared/contract/connections.ts";
import type { RecordName } from "../../shared/contract/history.ts";
import type { ProfileInput } from "../../shared/contract/profile.ts";
import type { Draft, publishCalls } from "../../shared/contract/publish.ts";
import type { RepairRequest } from "../../shared/contract/repair.ts";
import type { ArgsOf } from "../../shared/contract/rpc.ts";
import type { Outcome } from "../../shared/contract/writes.ts";
import type { ViewContext } from "./feature.ts";

/** Any table of messages. The engine knows where its rows came from. */
export type ExportSource = Pick<ViewContext, "tableId" | "selection"> & {
  /** The table is a summary, whose rows are groups and not messages. */
  readonly isSummary?: boolean;
};

/** What to narrow a log to, and which entry to select. */
export interface LogRequest extends LogQuery {
  readonly follow?: boolean;
  /** Selects the first entry from this time on, in microseconds since 1970. */
  readonly at?: number;
  /** Selects this entry. */
  readonly key?: string;
}

/** The repairs that start with a form. */
export type RepairDraft = Extract<RepairRequest, { kind: "set" | "redrive" | "rewind" }>;

/** All that one feature may ask of another. renderer/features.ts says which feature answers each. */
export interface Requests {
  /** Opens a view. With `agreed`, the operator has already agreed to subscribe. */
  openTopic(
    connectionId: string,
    query: Partial<ViewQuery> & { topic: string; arrangement?: Arrangement },
    options?: { agreed?: boolean },
  ): void;
  /** Opens a queue on its desk, and anything else as a view. */
  openEntry(
    connection: ConnectionInfo,
    entry: Pick<TopicEntry, "name" | "kind" | "messageType">,
    options?: { atHead?: boolean },
  ): void;
  /** Puts a message in the composer. Nothing is sent. */
  openDraft(connectionId: string, messageType: string, draft: Draft): void;
  /** Puts any table's row in the composer. */
  editAndResend(row: ArgsOf<(typeof publishCalls)["publish.draft"]>): Promise<void>;
  openReplayFrom(connectionId: string, bookmark: string, topic?: string, messageType?: string): void;
  /** A record's versions and blame. Without a span it looks back an hour, or far enough to take in `time`. */
  openHistory(connectionId: string, record: RecordName & { readonly time?: Micros }, span?: OpenSpan): void;
  /** Opens Find everywhere on what it would read. The default is the current connection's profile, and the last hour. */
  openFind(find: {
    readonly text: string;
    readonly wholeWord?: boolean;
    readonly profileIds?: readonly string[];
    readonly span?: OpenSpan;
  }): void;
  /** A replay from that time, or a SOW as of it, which waits for its topic. */
  openReplayAt(connectionId: string, from: "time" | "sow", timeUs: Micros): void;
  /** Opens a repair on its plan. Nothing is sent until the operator runs it. */
  openRepair(connectionId: string, request: RepairRequest): void;
  /** Asks for the rest of a repair, and then opens it on its plan. */
  draftRepair(connection: ConnectionInfo, draft: RepairDraft): Promise<void>;
  /** Opens the plan of an undo, or the repair that the action was a run of, on a connection to the action's server. */
  openFromLog(action: Undoable, what: "undo" | "resume"): void;
  /** Opens the plan of an undo of the write that made this backup or journal. */
  undoSavedIn(connectionId: string, path: string): Promise<void>;
  openTimeline(profileIds: readonly string[]): void;
  pinChart(chart: PinnedChart, remarks?: string[]): Promise<void>;
  openStore(path: string, connectionId: string | undefined): void;
  /** Opens files or folders as one server log, or goes to the tab that has just these paths. */
  openLogs(paths: readonly string[], request?: LogRequest): void;
  /** Goes to the tab of an open trace, and to this row of it. */
  showFrame(traceId: string, key: string): void;
  editProfile(profile: Partial<ProfileInput>, suggestion?: ProfileSuggestion): Promise<void>;
  exportRows(source: ExportSource): Promise<void>;
  /**
   * Disconnects the client of this name, or downgrades or upgrades the link. It asks first, and shows the outcome or
   * the failure itself. Resolves to nothing if nothing was sent.
   */
  administer(server: AdminServer, verb: AdminVerb, name: string): Promise<Outcome | undefined>;
  /** Opens "Safe to fail over?" for a profile, which need not be connected. */
  checkFailover(target: { readonly profileId: string }): void;
  /** Charts a figure, and offers a watch on it. */
  watchFigure(connectionId: string, figure: Figure, value: number): Promise<void>;
}

/** Filled in before the first render. */
export const requests = {} as Readonly<Requests>;

export function answerRequests(answers: Requests): void {
  Object.assign(requests, answers);
}

/** Says where a profile that the operator did not type has come from. Its dialog saves it, and does not connect. */
export interface ProfileSuggestion {
  readonly title: string;
  readonly note: string;
}
