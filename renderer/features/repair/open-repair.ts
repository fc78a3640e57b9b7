import { AmmeterError } from "../../../shared/base/errors.ts";
import type { Undoable } from "../../../shared/contract/action-log.ts";
import type { ConnectionInfo } from "../../../shared/contract/connections.ts";
import { addressesOf } from "../../../shared/amps/reach.ts";
import type { Profile } from "../../../shared/contract/profile.ts";
import type { RepairRequest } from "../../../shared/contract/repair.ts";
import { anyConnectionTo, currentConnection, useConnections, useProfiles } from "../../platform/connections.ts";
import { engine } from "../../platform/ipc.ts";
import type { RepairDraft } from "../../platform/requests.ts";
import { openTab } from "../../platform/workspace.ts";
import { askForRepair } from "./ask-for-repair.tsx";
import { newRequests, titleOf } from "./params.ts";

export function openRepair(connectionId: string, request: RepairRequest): void {
  if (request.kind === "resume") {
    openTab({ kind: "repair", connectionId, params: { journal: request.journal } });
    return;
  }
  const title = titleOf(request.kind, "topic" in request ? request.topic : undefined);
  // The tab is first rendered after this has returned.
  newRequests.set(openTab({ kind: "repair", connectionId, params: { title }, duplicate: true }), request);
}

export async function draftRepair(connection: ConnectionInfo, draft: RepairDraft): Promise<void> {
  const request = await askForRepair(connection, draft);
  if (request) openRepair(connection.id, request);
}

export async function undoSavedIn(connectionId: string, path: string): Promise<void> {
  const { actionId, whyNoUndo } = await engine.call("actionLog.savedIn", { path });
  if (whyNoUndo) throw new AmmeterError("no-undo", whyNoUndo);
  openRepair(connectionId, { kind: "undo", actionId });
}

export function openFromLog(action: Undoable, what: "undo" | "resume"): void {
  const { actionId, parts, journal = "" } = action;
  const connectionId = connectionFor(action);
  if (what === "resume") openRepair(connectionId, { kind: "resume", journal });
  else for (let part = 0; part < parts; part++) openRepair(connectionId, { kind: "undo", actionId, part });
}

/** Where no profile has the action's address, it is the current connection, whose tab then says so. */
function connectionFor({ server, profile: name }: Undoable): string {
  const current = currentConnection();
  const open = [current, ...Object.values(useConnections.getState())].filter((each) => each !== undefined);
  const hasServer = (profile: Profile): boolean => addressesOf(profile).includes(server);
  // Two profiles of one server may differ in their guards, so the one that made the write comes first.
  for (const fits of [(profile: Profile) => profile.name === name && hasServer(profile), hasServer]) {
    const connection = open.find(({ profile }) => fits(profile));
    if (connection) return connection.id;
    const saved = useProfiles.getState().profiles.find(fits);
    if (saved) return anyConnectionTo(saved.id);
  }
  if (current) return current.id;
  throw new AmmeterError("no-connection", `No profile has the address ${server}. Connect to that server first.`);
}
