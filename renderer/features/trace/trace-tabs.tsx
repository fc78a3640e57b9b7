import { Binary } from "lucide-react";
import { useState, type ReactNode } from "react";
import { z } from "zod";
import { criteriaSchema, traceSourceSchema } from "../../../shared/contract/trace.ts";
import type { TabProps } from "../../platform/feature.ts";
import { Button } from "../../ui/button.tsx";
import { EmptyState } from "../../ui/feedback.tsx";
import { fileName } from "../../ui/file-name.ts";
import { traceArrangements, TraceView } from "./trace-view.tsx";

export const fileParams = traceArrangements.extend({ path: z.string() });

export const recordedParams = traceArrangements.extend({
  source: traceSourceSchema,
  name: z.string(),
  /** A row of another grid, whose frame is to be shown. */
  locate: z.object({ tableId: z.string(), rowKey: z.string(), request: z.string() }).optional(),
  /** A search that outlived its tab, which this one takes over. */
  search: z.object({ id: z.string(), criteria: criteriaSchema }).optional(),
});

export function RecordedTab({
  tabId,
  params,
  setParams,
  active,
}: TabProps<z.output<typeof recordedParams>>): ReactNode {
  return (
    <TraceView
      tabId={tabId}
      source={params.source}
      locate={params.locate}
      search={params.search}
      active={active}
      arrangements={params}
      keep={setParams}
    />
  );
}

/** A trace may be gigabytes, so one that comes back with the workspace is not read until it is asked for. */
export function FileTab({
  tabId,
  params,
  setParams,
  active,
  restored,
}: TabProps<z.output<typeof fileParams>>): ReactNode {
  const { path } = params;
  const [isWanted, setWanted] = useState(!restored);
  if (isWanted)
    return (
      <TraceView tabId={tabId} source={{ kind: "file", path }} active={active} arrangements={params} keep={setParams} />
    );
  const open = (
    <Button variant="primary" onClick={() => setWanted(true)}>
      Read it again
    </Button>
  );
  return (
    <EmptyState icon={Binary} title={`${fileName(path)} was open last time`} actions={open}>
      {path}
    </EmptyState>
  );
}
