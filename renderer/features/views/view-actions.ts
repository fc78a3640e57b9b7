import type { ViewStatus } from "../../../shared/contract/views.ts";
import { joinOptions } from "../../../shared/amps/options.ts";
import { pageOptions, shapeOptions } from "../../../shared/amps/view-query.ts";
import { AmmeterError } from "../../../shared/base/errors.ts";
import { andFilters } from "../../../shared/filter/index.ts";
import { allFeatures, type ViewAction, type ViewContext } from "../../platform/feature.ts";
import { attempt, toast } from "../../ui/toast.tsx";
import { whyOnlyLocal } from "./local-question.ts";
import type { ViewControl } from "./use-view.ts";

export interface BoundAction extends Pick<ViewAction, "id" | "icon" | "toolbarLabel"> {
  readonly label: string;
  readonly disabled: boolean;
  readonly run: () => void;
}

/** What other features offer for this view, or for some of its rows. */
export function bindActions(
  view: ViewControl,
  status: ViewStatus,
  scope: ViewAction["scope"],
  selection: readonly string[],
): BoundAction[] {
  const { connection, viewId, query } = view;
  const live = status.tail !== undefined || (query.mode === "live" && status.heldBack === undefined);
  const context: ViewContext = {
    connection,
    viewId,
    selection,
    live,
    tableId: scope === "removed-row" ? status.removedTableId : status.tableId,
    topic: query.topic,
    messageType: query.messageType || connection.messageType,
    filter: query.filter,
    partialRows: status.partialRows,
    isTail: status.tail !== undefined,
    query: {
      orderBy: query.orderBy || undefined,
      topN: query.topN || undefined,
      options: joinOptions([query.skipN > 0 && pageOptions(query, live), shapeOptions(query)]),
    },
  };
  return allFeatures()
    .flatMap(({ viewActions = [] }) => viewActions)
    .filter((action) => action.scope === scope)
    .map(({ id, command, title, icon, toolbarLabel, enabled, run, ignoresFilter }) => ({
      id: command ?? id,
      icon,
      toolbarLabel,
      label: title,
      disabled: (scope !== "view" && selection.length === 0) || enabled?.(context) === false,
      run: () =>
        void attempt(() => run(scope === "view" && !ignoresFilter ? narrowed(context, view, status) : context)),
    }));
}

/** An action on a whole view asks the server again, and must not get more than the local filter shows. */
function narrowed(context: ViewContext, view: ViewControl, status: ViewStatus): ViewContext {
  if (view.localFilter === "") return context;
  const why = whyOnlyLocal(view, status);
  if (why) throw new AmmeterError("not-sent", `${why} Remove the local filter, or select the rows to act on.`);
  toast(`A local filter is in force, so this uses it as well: ${view.localFilter}`, "info");
  return { ...context, filter: andFilters(context.filter, view.localFilter) };
}
