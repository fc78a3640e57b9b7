import { create } from "zustand";
import { decodingSchema } from "../../../shared/message-types/decoding.ts";
import { viewQuerySchema, type ViewQuery } from "../../../shared/amps/view-query.ts";
import { arrangementSchema, type Arrangement } from "../../../shared/contract/arrangement.ts";
import { recentTypeOf } from "../../../shared/contract/profile.ts";
import { useConnections } from "../../platform/connections.ts";
import { openTab, setTabParams } from "../../platform/workspace.ts";

export const VIEW_TAB = "view";
export const viewParamsSchema = viewQuerySchema.extend({
  decoding: decodingSchema.optional(),
  arrangement: arrangementSchema.optional(),
});

/** The tabs whose topic the operator agreed to subscribe to. It is never saved, so a restart asks again. */
export const useAgreedTabs = create<Readonly<Record<string, boolean | undefined>>>(() => ({}));

/** Opens a topic safely: live if it is known not to be a queue, else as a snapshot. Returns the tab's id. */
export function openTopic(
  connectionId: string,
  query: Partial<ViewQuery> & { readonly topic: string; readonly arrangement?: Arrangement },
  { agreed = false }: { readonly agreed?: boolean } = {},
): string {
  const profile = useConnections.getState()[connectionId]?.profile;
  const messageType = query.messageType ?? (profile && recentTypeOf(profile, query.topic));
  const params = messageType === undefined ? query : { ...query, messageType };
  const tabId = openTab({ kind: VIEW_TAB, connectionId, params });
  if (agreed) {
    useAgreedTabs.setState({ [tabId]: true });
    setTabParams(tabId, { mode: "live" });
  }
  return tabId;
}
