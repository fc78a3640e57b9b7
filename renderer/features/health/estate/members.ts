import { useMemo } from "react";
import type { AdminServer } from "../../../../shared/contract/admin-actions.ts";
import type { EstateServer } from "../../../../shared/contract/estate.ts";
import type { Profile } from "../../../../shared/contract/profile.ts";
import { useConnections, useProfiles } from "../../../platform/connections.ts";
import { useEstate } from "../../../platform/estate.ts";

export interface Member extends EstateServer {
  readonly profile: Profile;
}

const members = new WeakMap<EstateServer, Member>();

/** The same object for as long as neither changes. */
function memberOf(server: EstateServer, profile: Profile): Member {
  if (members.get(server)?.profile !== profile) members.set(server, { ...server, profile });
  return members.get(server)!;
}

export function useMembers(): Member[] {
  const servers = useEstate((estate) => estate.servers);
  const profiles = useProfiles((all) => all.profiles);
  return useMemo(
    () =>
      servers.flatMap((server) => {
        const profile = profiles.find(({ id }) => id === server.profileId);
        return profile ? [memberOf(server, profile)] : [];
      }),
    [servers, profiles],
  );
}

/** What the buttons of the admin actions need. The engine has the last word on read-only. */
export function verbPropsOf({ profile, adminUrl }: Member): { server: AdminServer; readOnly: boolean } {
  const open = Object.values(useConnections.getState()).filter((each) => each?.profile.id === profile.id);
  const readOnly = open.length > 0 ? open.every((each) => each?.readOnly) : profile.readOnly;
  return { server: { profileId: profile.id, adminUrl }, readOnly };
}

export function worstTone({ problems: [worst] }: EstateServer): "danger" | "warn" | undefined {
  return worst && !worst.muted ? worst.tone : undefined;
}

export function problemCount({ problems, unlistedProblems }: EstateServer): number {
  return problems.filter(({ muted }) => !muted).length + unlistedProblems;
}

/** The state of a server that is `unreadable`. */
export function whyUnread({ problems }: EstateServer): string {
  return problems[0]?.kind === "stale-statistics" ? "not sampling" : "cannot be read";
}
