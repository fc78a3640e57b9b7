import { useEffect, useState } from "react";
import type { z } from "zod";
import type { Arrangement } from "../../../shared/contract/arrangement.ts";
import type { ConnectionInfo } from "../../../shared/contract/connections.ts";
import type { ViewStatus } from "../../../shared/contract/views.ts";
import type { Failure } from "../../../shared/base/errors.ts";
import type { ViewQuery } from "../../../shared/amps/view-query.ts";
import { useConnection } from "../../platform/connections.ts";
import type { TabProps } from "../../platform/feature.ts";
import { engine } from "../../platform/ipc.ts";
import { useWatch } from "../../platform/use-watch.ts";
import { localFilterOf } from "../../rows/filter/use-local-filter.tsx";
import { useKeptArrangement } from "../../rows/kept-arrangement.ts";
import { agreeToSubscribe } from "./go-live.tsx";
import { useAgreedTabs, type viewParamsSchema } from "./open-topic.ts";

export type ViewParams = z.output<typeof viewParamsSchema>;

export interface ViewControl {
  readonly viewId: string;
  readonly connection: ConnectionInfo;
  readonly query: ViewQuery;
  readonly arrangement: Arrangement;
  readonly arrange: (patch: Arrangement) => void;
  /** Empty for none. */
  readonly localFilter: string;
  /** The operator has said how to decode the bodies. */
  readonly isDecodedHere: boolean;
  readonly status?: ViewStatus;
  readonly failure?: Failure;
  readonly isPaused: boolean;
  readonly setPaused: (isPaused: boolean) => void;
  /** Runs the query again, even if the patch changes nothing. */
  readonly change: (patch: Partial<ViewQuery>) => void;
  readonly reload: () => void;
  readonly stop: () => Promise<void>;
  /** Subscribes, after the warning if the topic's kind is unknown. */
  readonly goLive: () => Promise<void>;
  readonly allowLarge: () => void;
}

/** Keeps a tab's view open in the engine, running the tab's query. */
export function useView({
  tabId: viewId,
  connectionId,
  params,
  setParams,
  visible,
}: TabProps<ViewParams>): ViewControl {
  const { decoding, arrangement: stored, ...query } = params;
  const { arrangement, arrange } = useKeptArrangement(stored, (whole) => setParams({ arrangement: whole }));
  const connection = useConnection(connectionId);
  const { value: status, failure } = useWatch("view.open", { viewId, connectionId }, 0, !visible);
  const agreed = useAgreedTabs((tabs) => tabs[viewId] ?? false);
  // Leave for a big load holds for the filter that was counted, not for a wider one.
  const [largeFilter, setLargeFilter] = useState<string>();
  const [reloads, setReloads] = useState(0);
  const [isPaused, setPaused] = useState(false);

  const decoded = useWatch("view.decode", { viewId, decoding });
  // A view that was held back starts again when the profile changes, as that may have lifted the reason.
  const { nonQueueTopics, queuesComplete, addresses, readOnly } = connection.profile;
  const knowledge = JSON.stringify([nonQueueTopics.includes(query.topic), queuesComplete, addresses, readOnly]);
  useWatch("view.run", { viewId, query, agreed, allowLarge: largeFilter === query.filter }, `${reloads} ${knowledge}`);
  useEffect(() => () => useAgreedTabs.setState(({ [viewId]: _closed, ...rest }) => rest, true), [viewId]);

  const reload = (): void => {
    // A paused grid would go on showing the old query's rows.
    setPaused(false);
    setReloads((count) => count + 1);
  };
  const change = (patch: Partial<ViewQuery>): void => {
    setParams(patch);
    reload();
  };
  const goLive = async (): Promise<void> => {
    if (status?.heldBack === "unknown") {
      if (!(await agreeToSubscribe(connection, query.topic))) return;
      useAgreedTabs.setState({ [viewId]: true });
    }
    change({ mode: query.mode === "tail" && status?.phase.name === "failed" ? "tail" : "live" });
  };
  return {
    arrangement,
    arrange,
    localFilter: localFilterOf(arrangement),
    isDecodedHere: decoding !== undefined,
    viewId,
    connection,
    query,
    status,
    failure: failure ?? decoded.failure,
    isPaused,
    setPaused,
    change,
    reload,
    goLive,
    stop: () => engine.call("view.stop", { viewId }),
    allowLarge: () => setLargeFilter(query.filter),
  };
}
