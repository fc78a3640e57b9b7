import { Square, Wrench } from "lucide-react";
import { useEffect, useMemo, useState, type ReactNode } from "react";
import type { Failure } from "../../../shared/base/errors.ts";
import { formatCount } from "../../../shared/base/format.ts";
import type { JobProgress } from "../../../shared/contract/jobs.ts";
import type { RepairRequest } from "../../../shared/contract/repair.ts";
import { useConnection } from "../../platform/connections.ts";
import type { TabProps } from "../../platform/feature.ts";
import type { RepairDraft } from "../../platform/requests.ts";
import { useSteadyWatch } from "../../platform/use-watch.ts";
import { Button } from "../../ui/button.tsx";
import { EmptyState } from "../../ui/feedback.tsx";
import { askForRepair } from "./ask-for-repair.tsx";
import { newRequests, titleOf, type RepairParams } from "./params.ts";
import { PlanView } from "./plan-view.tsx";
import "./repair.css";

const STOPPED: Failure = { code: "cancelled", message: "You stopped it." };

function hasForm(request: RepairRequest): request is RepairDraft {
  return request.kind === "set" || request.kind === "redrive" || request.kind === "rewind";
}

function describePlanning({ step = "Planning", done, total, unit }: JobProgress): string {
  return `${step}: ${formatCount(done)}${total === undefined ? "" : ` of ${formatCount(total)}`} ${unit}.`;
}

/** Every repair, from its plan to its report. */
export function RepairTab({ tabId, connectionId, params, setParams, active }: TabProps<RepairParams>): ReactNode {
  const connection = useConnection(connectionId);
  const { journal } = params;
  const [request, setRequest] = useState<RepairRequest | undefined>(() =>
    journal ? { kind: "resume", journal } : newRequests.get(tabId),
  );
  useEffect(() => void newRequests.delete(tabId), [tabId]);
  const [isStopped, setStopped] = useState(false);
  const args = useMemo(() => request && { repairId: tabId, connectionId, request }, [tabId, connectionId, request]);
  const watched = useSteadyWatch("repair.open", isStopped ? undefined : args);
  const state = watched.value;
  const failure = isStopped ? STOPPED : watched.failure;

  const summary = state && state.name !== "planning" ? state.summary : undefined;
  const kind = summary?.kind === "repair" ? request?.kind : summary?.kind;
  const title = summary && kind && titleOf(kind, summary.topic);
  useEffect(() => {
    if (!summary || (title === params.title && summary.topic === params.topic)) return;
    setParams({ title, topic: summary.topic, messageType: summary.messageType });
  });

  if (!request) {
    return (
      <EmptyState icon={Wrench} title="This plan was not kept">
        It was never run, so nothing was sent. Plan it again from the rows that it was for.
      </EmptyState>
    );
  }
  const plan = (next: RepairRequest): void => {
    setStopped(false);
    setRequest({ ...next });
  };
  const change = async (draft: RepairDraft): Promise<void> => {
    const changed = await askForRepair(connection, draft);
    if (changed) plan(changed);
  };
  const onChange = hasForm(request) ? () => change(request) : undefined;

  if (failure) {
    const isResumed = request.kind === "resume";
    const actions = (
      <>
        {onChange && (
          <Button variant="primary" onClick={onChange}>
            Change…
          </Button>
        )}
        <Button onClick={() => plan(request)}>Try again</Button>
        {request.kind === "undo" && failure.code === "other-server" && (
          <Button onClick={() => plan({ ...request, onOtherServer: true })}>
            Plan it on {connection.address} instead
          </Button>
        )}
      </>
    );
    return (
      <EmptyState
        title={isResumed ? "This repair cannot be opened" : "There is no plan, so nothing was sent"}
        actions={actions}
      >
        <span role="alert">{failure.message}</span>
      </EmptyState>
    );
  }
  if (!state || state.name === "planning") {
    const stop = (
      <Button icon={Square} onClick={() => setStopped(true)}>
        Stop
      </Button>
    );
    return (
      <EmptyState icon={Wrench} title={request.kind === "resume" ? "Opening the repair…" : "Planning…"} actions={stop}>
        {state && describePlanning(state.progress)} This only reads.
      </EmptyState>
    );
  }
  return (
    <PlanView
      key={state.tableId}
      {...{ connection, state, active, onChange }}
      repairId={tabId}
      hasRun={journal !== undefined}
      onRun={() => setParams({ journal: state.summary.journal })}
      onPlanAgain={() => plan(request)}
    />
  );
}
