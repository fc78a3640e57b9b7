import { MAX_LOG_SEARCH_CHARS } from "../../../shared/contract/logs.ts";
import type { ConnectionInfo } from "../../../shared/contract/connections.ts";
import { isSandboxProfile } from "../../../shared/contract/profile.ts";
import { desktop, engine } from "../../platform/ipc.ts";
import type { LogRequest } from "../../platform/requests.ts";
import { newId, openTab, setTabParams } from "../../platform/workspace.ts";
import { LOG_TAB, type LogParams } from "./params.ts";

/** A configuration that takes longer than this to come is not waited for: it only names the files. */
const TARGETS_WAIT_MS = 3000;

export function openLogs(paths: readonly string[], { follow, at, key, ...query }: LogRequest = {}): void {
  const tabId = openTab({ kind: LOG_TAB, params: { paths } });
  const patch: Partial<LogParams> = { request: { id: newId(), at, key } };
  if (follow !== undefined) patch.follow = follow;
  // What the tab was narrowed to before might hide the entry that is asked for.
  if (at !== undefined || key !== undefined || Object.keys(query).length > 0) {
    patch.query = { ...query, text: query.text?.slice(0, MAX_LOG_SEARCH_CHARS) };
  }
  setTabParams(tabId, patch);
}

export function chooseLogFiles(title: string): Promise<string[]> {
  // No filter by extension, since a rotated file may end in anything.
  return desktop.call("dialog.open", { title, multiple: true });
}

export async function openLogFiles(title: string = "Open server logs"): Promise<void> {
  const paths = await chooseLogFiles(title);
  if (paths.length > 0) openLogs(paths);
}

export async function openLogFolders(): Promise<void> {
  const paths = await desktop.call("dialog.open", { title: "Open a folder of logs", multiple: true, folders: true });
  if (paths.length > 0) openLogs(paths);
}

/** Only the sandbox's paths are known to be this computer's. For any other server, the operator finds the files. */
export async function openServersLog({ id, profile }: ConnectionInfo): Promise<void> {
  const signal = AbortSignal.timeout(TARGETS_WAIT_MS);
  const targets = await engine.call("log.targets", { connectionId: id }, { signal }).catch(() => []);
  if (targets.length === 0) return openLogFiles(`Open the logs of ${profile.name}`);
  if (isSandboxProfile(profile.id)) return openLogs(targets, { follow: true });
  return openLogFiles(`Open the logs of ${profile.name}, which it writes to ${targets.join(" and ")}`);
}
