import { useEffect, useState, type ReactNode } from "react";
import { z } from "zod";
import { viewQuerySchema } from "../../../shared/amps/view-query.ts";
import { arrangementSchema } from "../../../shared/contract/arrangement.ts";
import { DESK_LISTS, type Choice, type DeskList, type DeskState } from "../../../shared/contract/queues.ts";
import { andFilters } from "../../../shared/filter/index.ts";
import { plural } from "../../../shared/base/format.ts";
import { useKeptArrangement } from "../../rows/kept-arrangement.ts";
import { topicParams } from "../../writes/topic-params.tsx";
import { useConnection } from "../../platform/connections.ts";
import { useTabCommands } from "../../platform/commands.ts";
import type { TabProps } from "../../platform/feature.ts";
import { engine } from "../../platform/ipc.ts";
import { useWatch } from "../../platform/use-watch.ts";
import { Button } from "../../ui/button.tsx";
import { showTabDialog } from "../../ui/dialog.tsx";
import { EmptyState, StatusLine } from "../../ui/feedback.tsx";
import { attempt, showError } from "../../ui/toast.tsx";
import { useTimeZone } from "../../platform/settings.ts";
import { useHolding } from "../../platform/tab-holdings.ts";
import { addCloseQuestion } from "../../platform/workspace.ts";
import {
  askToRelease,
  releaseCanDestroy,
  runAction,
  type Desk,
  type DeskAction,
  type ActionReport,
} from "./actions.tsx";
import { describeDesk, ModeBanner, ReportBanner } from "./desk-status.tsx";
import { PasteDialog, type Pasted } from "./paste-dialog.tsx";
import { MessageList } from "./message-list.tsx";
import { ModeBar } from "./mode-bar.tsx";
import "./queues.css";

export const queueParams = topicParams.extend({
  filter: z.string().default(""),
  list: z.enum(DESK_LISTS).default("browse"),
  arrangement: arrangementSchema.optional(),
  headArrangement: arrangementSchema.optional(),
  takeArrangement: arrangementSchema.optional(),
});
/** Each list keeps its own, so that a filter set while browsing never hides a lease. */
const ARRANGEMENT_OF = { browse: "arrangement", head: "headArrangement", take: "takeArrangement" } as const;
type QueueTabProps = TabProps<z.output<typeof queueParams>>;

export function QueueTab(props: QueueTabProps): ReactNode {
  const { tabId: deskId, connectionId } = props;
  const { topic, messageType } = props.params;
  const { value, failure } = useWatch("queue.open", { deskId, connectionId, topic, messageType });
  if (failure) return <EmptyState title="The queue cannot be opened">{failure.message}</EmptyState>;
  return value ? <OpenDesk {...props} state={value} /> : <EmptyState title="Waiting for the connection…" />;
}

function OpenDesk(props: QueueTabProps & { readonly state: DeskState }): ReactNode {
  const { tabId: deskId, params, setParams, active, state } = props;
  const { topic, filter, list } = params;
  const connection = useConnection(props.connectionId);
  const [report, setReport] = useState<ActionReport>();
  const [isSending, setSending] = useState(false);
  const [refreshes, setRefreshes] = useState(0);
  const [typed, setTyped] = useState<string>();
  const isConnected = connection.link.status === "connected";
  const messageType = params.messageType || connection.messageType;
  const keptAs = ARRANGEMENT_OF[list];
  const kept = useKeptArrangement(params[keptAs], (whole) => setParams({ [keptAs]: whole }));
  const desk: Desk = {
    deskId,
    connection,
    topic,
    messageType,
    settings: state.settings,
    onSending: () => setSending(true),
  };

  useEffect(() => {
    if (!isConnected) return;
    engine.call("queue.readFacts", { deskId }).catch(showError);
    if (list === "browse") engine.call("queue.browse", { deskId, filter }).catch(showError);
    if (list === "head") engine.call("queue.listHead", { deskId }).catch(showError);
  }, [deskId, list, filter, refreshes, isConnected, connection.generation]);

  useEffect(() => {
    if (!releaseCanDestroy(state.take, state.settings)) return;
    return addCloseQuestion(deskId, () => askToRelease(desk, state.take, "Give up and close"));
  });

  const heldCount = state.take.heldKeys.length;
  const loss = heldCount > 0 ? `gives up its lease on ${plural(heldCount, "message")}` : "stops taking";
  useHolding(deskId, heldCount > 0 || state.take.status === "taking" ? { mark: "taking", loss } : undefined);

  const isFilterEdited = list === "browse" && typed !== undefined && typed.trim() !== filter.trim();
  const zone = useTimeZone();
  const refresh = (): void => setRefreshes((count) => count + 1);
  const showList = (next: DeskList): void => {
    // Each mode has a box of its own, which starts from the filter in force.
    if (next !== list) setTyped(undefined);
    setParams({ list: next });
  };
  const act = async (action: DeskAction, choose: () => Promise<Choice>): Promise<ActionReport | undefined> => {
    setReport(undefined);
    const result = await attempt(async () => runAction(desk, action, await choose()));
    setSending(false);
    setReport(result);
    if (result) refresh();
    return result;
  };
  const paste = async (): Promise<void> => {
    const pasted = await showTabDialog<Pasted>((close) => <PasteDialog close={close} readOnly={connection.readOnly} />);
    if (pasted) await act(pasted.action, () => engine.call("queue.chooseBookmarks", { deskId, text: pasted.text }));
  };

  useTabCommands(active, [
    { id: "queue.refresh", title: "Refresh the queue", shortcut: "F5", run: refresh },
    { id: "queue.paste", title: "Act on pasted bookmarks…", enabled: () => isConnected && !isSending, run: paste },
  ]);

  const failure = list === "take" ? undefined : state[list].failure;
  const shown = { list, state, connection };
  const status = describeDesk(shown, zone);
  const outcome = report && <ReportBanner report={report} onDismiss={() => setReport(undefined)} />;
  return (
    <div className="fill scroll queue-desk" data-list={list}>
      <ModeBar
        {...{ desk, list, state, filter, showList, refresh }}
        onTyped={setTyped}
        setFilter={(text) => setParams({ filter: text })}
      />
      <ModeBanner {...{ list, state, showList }} />
      {failure ? (
        <>
          {outcome}
          <EmptyState
            title={list === "head" ? "The head cannot be listed" : "The queue cannot be browsed"}
            actions={
              <>
                <Button onClick={refresh}>Try again</Button>
                <Button onClick={paste}>Paste bookmarks…</Button>
              </>
            }
          >
            {failure.message}
          </EmptyState>
          <StatusLine {...status} />
        </>
      ) : (
        <MessageList
          key={list}
          kept={kept}
          savedAs={{ connection, tool: "queue", query: viewQuerySchema.safeParse({ topic, messageType, filter }).data }}
          serverFilter={
            list === "browse" ? { narrow: (clause) => setParams({ filter: andFilters(filter, clause) }) } : undefined
          }
          {...{ desk, list, state, active, isSending, filter, isFilterEdited, act, paste, outcome, status }}
        />
      )}
    </div>
  );
}
