import { CircleAlert, Logs } from "lucide-react";
import { useState, type ReactNode } from "react";
import type { TabProps } from "../../platform/feature.ts";
import { useWatch } from "../../platform/use-watch.ts";
import { newId } from "../../platform/workspace.ts";
import { Button } from "../../ui/button.tsx";
import { EmptyState } from "../../ui/feedback.tsx";
import { fileName } from "../../ui/file-name.ts";
import { LogView } from "./log-view.tsx";
import type { LogParams } from "./params.ts";

export function logTitle({ paths }: LogParams): string {
  return fileName(paths[0]) + (paths.length > 1 ? ` and ${paths.length - 1} more` : "");
}

/** A log may be gigabytes, so one that comes back with the workspace is not read until it is asked for. */
export function LogTab(props: TabProps<LogParams>): ReactNode {
  const { params, setParams, restored, visible } = props;
  const [requestAtFirst] = useState(params.request?.id);
  const isWanted = !restored || params.request?.id !== requestAtFirst;
  const [viewId, setViewId] = useState(newId);
  const args = isWanted ? { viewId, paths: params.paths } : undefined;
  const { value: state, failure } = useWatch("log.open", args, 0, !visible);

  if (!isWanted) {
    const open = (
      <Button variant="primary" onClick={() => setParams({ request: { id: newId() } })}>
        Read it again
      </Button>
    );
    return (
      <EmptyState icon={Logs} title={`${logTitle(params)} was open last time`} actions={open}>
        {params.paths.join(", ")}
      </EmptyState>
    );
  }
  if (failure) {
    const retry = <Button onClick={() => setViewId(newId())}>Try again</Button>;
    return (
      <EmptyState icon={CircleAlert} title="The log cannot be read" actions={retry}>
        {failure.message}
      </EmptyState>
    );
  }
  return state && <LogView key={state.tableId} {...props} {...{ viewId, state }} />;
}
