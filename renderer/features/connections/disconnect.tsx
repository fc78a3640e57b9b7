import type { ReactNode } from "react";
import type { ConnectionInfo } from "../../../shared/contract/connections.ts";
import { hasEnded } from "../../../shared/contract/job-words.ts";
import type { JobStatus } from "../../../shared/contract/jobs.ts";
import { describeCondition, type WatchList } from "../../../shared/contract/watches.ts";
import { useConnections } from "../../platform/connections.ts";
import { tabTitle } from "../../platform/feature.ts";
import { engine } from "../../platform/ipc.ts";
import { useTabHoldings } from "../../platform/tab-holdings.ts";
import { disconnect, mayCloseTabs, useWorkspace, type Tab } from "../../platform/workspace.ts";
import { confirm } from "../../ui/confirm.tsx";

/** Disconnects as the operator does: after a question, unless nothing would be lost. */
export async function askToDisconnect({ id, profile }: ConnectionInfo): Promise<void> {
  const allJobs = await firstUpdate<readonly JobStatus[]>((options) => engine.call("jobs.list", {}, options));
  const jobs = allJobs.filter(({ kind, phase }) => kind !== "watch" && !hasEnded(phase));
  const tabs = describeTabs(tabsOf(id));
  const watches = await watchesThatEnd(id, profile.id);
  if (tabs.length > 0 || jobs.length > 0 || watches.length > 0) {
    const body = (
      <>
        <Listed heading="These tabs stay open, and stop until you reconnect:" items={tabs} />
        <Listed
          heading="These jobs are running. Any that uses this connection is cut short:"
          items={jobs.map(({ title }) => title)}
        />
        <Listed heading="These watches are not checked until you connect again:" items={watches} />
      </>
    );
    const title = `Disconnect from ${profile.name}?`;
    if (!(await confirm({ title, server: profile, body, confirmLabel: "Disconnect", cautious: true }))) return;
  }
  await closeConnection(id);
}

/** A tab whose closing can destroy a message has its own question. Resolves to whether the connection was closed. */
export async function closeConnection(id: string): Promise<boolean> {
  if (!(await mayCloseTabs(tabsOf(id)))) return false;
  disconnect(id);
  return true;
}

function tabsOf(connectionId: string): Tab[] {
  return useWorkspace.getState().tabs.filter((tab) => tab.connectionId === connectionId);
}

/** Those that give something up come first, since a long list scrolls. */
function describeTabs(tabs: readonly Tab[]): string[] {
  const holdings = useTabHoldings.getState();
  return [
    ...tabs.filter(({ id }) => holdings[id]).map((tab) => `${tabTitle(tab)} (${holdings[tab.id]?.loss})`),
    ...tabs.filter(({ id }) => !holdings[id]).map(tabTitle),
  ];
}

/** A watch goes on through any other connection to its profile. */
async function watchesThatEnd(connectionId: string, profileId: string): Promise<string[]> {
  const open = Object.values(useConnections.getState());
  if (open.some((each) => each?.profile.id === profileId && each.id !== connectionId)) return [];
  const { watches } = await firstUpdate<WatchList>((options) => engine.call("watches.list", {}, options));
  return watches
    .filter(({ condition }) => "profileId" in condition && condition.profileId === profileId)
    .map(({ condition }) => describeCondition(condition));
}

function firstUpdate<Value>(
  listen: (options: { signal: AbortSignal; onUpdate: (value: Value) => void }) => Promise<unknown>,
): Promise<Value> {
  const listening = new AbortController();
  return new Promise<Value>((resolve, reject) => {
    listen({ signal: listening.signal, onUpdate: resolve }).catch(reject);
  }).finally(() => listening.abort());
}

function Listed({ heading, items }: { readonly heading: string; readonly items: readonly string[] }): ReactNode {
  if (items.length === 0) return null;
  return (
    <div>
      <p>{heading}</p>
      <ul className="disconnect-list">
        {items.map((item, index) => (
          <li key={index}>{item}</li>
        ))}
      </ul>
    </div>
  );
}
