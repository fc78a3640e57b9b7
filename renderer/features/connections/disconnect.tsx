import type { ReactNode } from "react";
import type { ConnectionInfo } from "../../../shared/contract/connections.ts";
import { hasEnded } from "../../../shared/contract/job-words.ts";
import type { JobStatus } from "../../../shared/contract/jobs.ts";
import { tabTitle } from "../../platform/feature.ts";
import { engine } from "../../platform/ipc.ts";
import { mayCloseTabs, removeConnection, tabHoldings, useWorkspace, type Tab } from "../../platform/workspace.ts";
import { confirm } from "../../ui/confirm.tsx";

/** Disconnects as the operator does: after a question, unless nothing would be lost. */
export async function askToDisconnect({ id, profile }: ConnectionInfo): Promise<void> {
  const jobs = (await currentJobs()).filter(({ kind, phase }) => kind !== "watch" && !hasEnded(phase));
  const tabs = tabsOf(id).map(describeTab);
  if (tabs.length > 0 || jobs.length > 0) {
    const body = (
      <>
        <Listed heading="These tabs close:" items={tabs} />
        <Listed
          heading="These jobs are running. Any that uses this connection is cut short:"
          items={jobs.map(({ title }) => title)}
        />
      </>
    );
    const title = `Disconnect from ${profile.name}?`;
    if (!(await confirm({ title, body, confirmLabel: "Disconnect", destructive: true }))) return;
  }
  await closeConnection(id);
}

/** A tab whose closing can destroy a message has its own question. Resolves to whether the connection was closed. */
export async function closeConnection(id: string): Promise<boolean> {
  if (!(await mayCloseTabs(tabsOf(id)))) return false;
  removeConnection(id);
  return true;
}

function tabsOf(connectionId: string): Tab[] {
  return useWorkspace.getState().tabs.filter((tab) => tab.connectionId === connectionId);
}

function describeTab(tab: Tab): string {
  const holding = tabHoldings.get(tab.id);
  return holding ? `${tabTitle(tab)} (${holding})` : tabTitle(tab);
}

function currentJobs(): Promise<readonly JobStatus[]> {
  const listening = new AbortController();
  return new Promise<readonly JobStatus[]>((resolve, reject) => {
    engine.call("jobs.list", {}, { signal: listening.signal, onUpdate: resolve }).catch(reject);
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
