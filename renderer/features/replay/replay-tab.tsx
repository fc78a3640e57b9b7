import { Bookmark, Check, Download, History, Pause, Play, Square } from "lucide-react";
import { useEffect, useRef, useState, type ReactNode } from "react";
import { viewQuerySchema } from "../../../shared/amps/view-query.ts";
import type { ConnectionInfo } from "../../../shared/contract/connections.ts";
import type { ReplayRequest, ReplayStatus } from "../../../shared/contract/replay.ts";
import { plural } from "../../../shared/base/format.ts";
import { describeResumePoint } from "../../../shared/amps/store-words.ts";
import { READ_ONLY_HINT } from "../../writes/confirm-write.tsx";
import { OUTCOME_TONES, outcomeText } from "../../writes/outcome.tsx";
import { askIfReasonRequired } from "../../writes/reason.tsx";
import { useConnection } from "../../platform/connections.ts";
import type { GridHandle, GridMenuItem, GridMenuTarget } from "../../rows/grid/props.ts";
import { useTimeZone } from "../../platform/settings.ts";
import type { TabProps } from "../../platform/feature.ts";
import { engine } from "../../platform/ipc.ts";
import { useWatch } from "../../platform/use-watch.ts";
import { Button, IconButton } from "../../ui/button.tsx";
import { Banner, EmptyState } from "../../ui/feedback.tsx";
import { Toolbar } from "../../ui/panes.tsx";
import { attempt, copyText, toast } from "../../ui/toast.tsx";
import { andFilters } from "../../../shared/filter/index.ts";
import { requests } from "../../platform/requests.ts";
import { useKeptArrangement, type KeptArrangement } from "../../rows/kept-arrangement.ts";
import { NO_SELECTION, RowsPanel } from "../../rows/rows-panel.tsx";
import { openReplay } from "./open-replay.ts";
import { ReplayFields, SilentFallbackWarning } from "./replay-fields.tsx";
import { readForm, type ReplayParams } from "./replay-form.ts";
import { describeReplay, isRunning } from "./replay-status.tsx";

export function ReplayTab({
  tabId: replayId,
  connectionId,
  params,
  setParams,
  restored,
}: TabProps<ReplayParams>): ReactNode {
  const connection = useConnection(connectionId);
  const zone = useTimeZone();
  const form = readForm(params, zone);
  const [run, setRun] = useState({ request: params.startsAtOnce && !restored ? form.request : undefined, attempts: 0 });
  const [showsErrors, setShowsErrors] = useState(false);
  const kept = useKeptArrangement(params.arrangement, (arrangement) => setParams({ arrangement }));
  const { request } = run;
  const { value: status, failure } = useWatch(
    "replay.run",
    request && { replayId, connectionId, request },
    run.attempts,
  );

  const start = (patch: Partial<ReplayParams> = {}): void => {
    const next = readForm({ ...params, ...patch }, zone).request;
    setParams(patch);
    setShowsErrors(!next);
    if (next) setRun({ request: next, attempts: run.attempts + 1 });
  };
  const isLive = status !== undefined && isRunning(status);
  const canPause = status?.phase === "replaying" || status?.phase === "caught-up";
  const setPaused = (isPaused: boolean): unknown => attempt(() => engine.call("replay.pause", { replayId, isPaused }));
  const problem = failure ?? status?.failure;

  return (
    <div className="fill scroll">
      <ReplayFields {...{ params, setParams, form, showsErrors }} connection={connection} onStart={start}>
        <Button type="submit" variant="primary" icon={History}>
          {params.from === "sow" ? "Query" : "Replay"}
        </Button>
        {params.from !== "sow" && (
          <Button
            className="replay-pause"
            icon={status?.isPaused ? Play : Pause}
            disabled={!canPause || request?.sowAsOf}
            onClick={() => setPaused(!status?.isPaused)}
          >
            {status?.isPaused ? "Resume" : "Pause"}
          </Button>
        )}
        <Button
          icon={Square}
          disabled={!isLive}
          onClick={() => attempt(() => engine.call("replay.stop", { replayId }))}
        >
          Stop
        </Button>
        <IconButton
          icon={Download}
          label="Export…"
          disabled={!status}
          onClick={() => status && attempt(() => requests.exportRows({ tableId: status.tableId, selection: [] }))}
        />
      </ReplayFields>
      <SilentFallbackWarning {...{ params, setParams, form }} resumedAt={status?.store?.resumedAt} />
      {problem && <Banner tone="danger">{problem.message}</Banner>}
      {status?.warnings.map((warning) => (
        <Banner key={warning} tone="warn">
          {warning}
        </Banner>
      ))}
      {request && status ? (
        <Results
          key={status.tableId}
          {...{ replayId, connection, request, status, kept }}
          onFilter={(filter) => start({ filter })}
        />
      ) : (
        !request && (
          <Idle
            params={params}
            wire={form.bookmark}
            onResume={restored && form.request?.durable ? () => start() : undefined}
          />
        )
      )}
    </div>
  );
}

function Idle({ params, wire, onResume }: { params: ReplayParams; wire?: string; onResume?: () => void }): ReactNode {
  if (onResume) {
    const resume = (
      <Button variant="primary" icon={Play} onClick={onResume}>
        Resume the replay
      </Button>
    );
    return (
      <EmptyState icon={Bookmark} title="This replay is durable" actions={resume}>
        Its store, {params.storeName}, knows where it had got to. It goes on from there, with whatever was not
        discarded.
      </EmptyState>
    );
  }
  return (
    <EmptyState icon={History} title={params.topic ? "Read the transaction log" : "Which topic?"}>
      {params.topic === "" && params.bookmark !== "" && <p>A bookmark does not name its topic.</p>}
      <p>A replay takes nothing from anyone, not even from a queue.</p>
      {wire && params.topic !== "" && (
        <p>
          The server will be asked for the bookmark <code>{describeResumePoint(wire)}</code>.
        </p>
      )}
    </EmptyState>
  );
}

interface ResultsProps {
  readonly replayId: string;
  readonly connection: ConnectionInfo;
  readonly request: ReplayRequest;
  readonly status: ReplayStatus;
  readonly kept: KeptArrangement;
  /** Starts again with another filter. */
  readonly onFilter: (filter: string) => void;
}

function Results({ replayId, connection, request, status, kept, onFilter }: ResultsProps): ReactNode {
  const { tableId, store } = status;
  const { topic, messageType, filter, sowAsOf, durable } = request;
  const [selection, setSelection] = useState(NO_SELECTION);
  const zone = useTimeZone();
  const grid = useRef<GridHandle>(null);
  const [columns, setColumns] = useState<unknown>();
  // A lone message was asked for in order to be read. Its row may reach the grid later, along with its columns.
  const isLoneMessage = status.phase === "complete" && status.received === 1;
  useEffect(() => {
    if (isLoneMessage && columns) void attempt(() => grid.current?.goToRow(0));
  }, [isLoneMessage, columns]);
  const discard = (keys: readonly string[]): unknown =>
    attempt(async () => {
      const what = `Discard ${plural(keys.length, "message")}`;
      const body = "A discarded message counts as handled, and this resume point moves past it.";
      const agreed = await askIfReasonRequired({
        title: `${what}?`,
        server: connection.profile,
        body,
        confirmLabel: what,
      });
      if (!agreed) return;
      const outcome = await engine.call("replay.discard", { replayId, keys: [...keys], ...agreed });
      if (outcome.status !== "confirmed") toast(outcomeText(outcome), OUTCOME_TONES[outcome.status]);
    });
  const withBookmark = (key: string, use: (bookmark: string) => unknown): unknown =>
    attempt(async () => {
      const bookmark = await engine.call("replay.bookmarkOf", { replayId, key });
      return bookmark ? use(bookmark) : toast("That message has no bookmark, or has left the list.", "info");
    });
  const replayAfter = (bookmark: string): void =>
    openReplay(connection.id, { topic, messageType, filter, from: "bookmark", bookmark, startsAtOnce: true });
  const resendItem = ({ key, keys }: GridMenuTarget): GridMenuItem => {
    const row = {
      connectionId: connection.id,
      messageType: messageType || connection.messageType,
      tableId,
      key,
      partial: false,
    };
    return {
      label: "Edit and resend…",
      disabled: connection.readOnly || keys.length > 1,
      run: () => attempt(() => requests.editAndResend(row)),
    };
  };
  const replayItems = ({ key, keys }: GridMenuTarget): GridMenuItem[] => [
    ...(durable?.byHand
      ? [
          {
            label: `Discard ${plural(keys.length, "message")}`,
            disabled: connection.readOnly,
            run: () => discard(keys),
          },
        ]
      : []),
    { label: "Copy the bookmark", run: () => withBookmark(key, (bookmark) => copyText(bookmark, "the bookmark")) },
    { label: "Replay from after this message", run: () => withBookmark(key, replayAfter) },
  ];

  return (
    <>
      {store && (
        <Toolbar>
          <span className="grow muted replay-store">
            {store.resumedAt === undefined ? (
              `The store ${durable?.name} keeps this replay's place.`
            ) : (
              <>
                Resumed from <code>{describeResumePoint(store.resumedAt)}</code>. To start elsewhere, purge the store.
              </>
            )}
          </span>
          {durable?.byHand && (
            <Button
              icon={Check}
              disabled={selection.keys.length === 0 || connection.readOnly}
              title={
                connection.readOnly
                  ? READ_ONLY_HINT
                  : "Mark the selected messages as handled, so that they do not come again"
              }
              onClick={() => discard(selection.keys)}
            >
              Discard selected
            </Button>
          )}
          <Button icon={Bookmark} onClick={() => requests.openStore(store.path, connection.id)}>
            Open the store
          </Button>
        </Toolbar>
      )}
      <RowsPanel
        rows={{
          ref: grid,
          tableId,
          label: "Rows",
          layoutKey: `replay:${connection.profile.id}:${topic}`,
          followTail: !sowAsOf && !durable?.byHand,
          emptyText: emptyText(request, status),
          onColumnsChange: setColumns,
          rowMenu: (target) => [...(sowAsOf ? [] : replayItems(target)), resendItem(target)],
        }}
        detail={{ splitId: "inspector" }}
        status={describeReplay(status, request, zone)}
        kept={kept}
        savedAs={{
          connection,
          tool: "replay",
          query: viewQuerySchema.safeParse({ topic, messageType: messageType || connection.messageType, filter }).data,
        }}
        serverFilter={{
          narrow: (clause) => onFilter(andFilters(filter, clause)),
          whyNotNarrow: durable && "The resume point would move past the messages that the filter leaves out.",
        }}
        minHeightPx={220}
        onSelectionChange={setSelection}
      />
    </>
  );
}

function emptyText({ sowAsOf }: ReplayRequest, { phase }: ReplayStatus): string {
  if (phase === "caught-up") return "The log has nothing after that point. New messages will show here.";
  if (phase !== "complete") return "";
  return sowAsOf
    ? "No record matched at that time."
    : "The log has no such message in this range, or no longer has it.";
}
