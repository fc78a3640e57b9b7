import type { ReactNode } from "react";
import { ADMIN_WORDS, type AdminVerb } from "../../shared/amps/admin-actions.ts";
import { linkName } from "../../shared/amps/figures.ts";
import type { ReplicationStatistics } from "../../shared/amps/statistics.ts";
import type { AdminServer } from "../../shared/contract/admin-actions.ts";
import type { ConnectionInfo } from "../../shared/contract/connections.ts";
import { requests } from "../platform/requests.ts";
import { LinkButton } from "../ui/link-button.tsx";
import { READ_ONLY_HINT } from "./confirm-write.tsx";

/** The admin interface of the address that a connection is on. */
export function adminServerOf({ id, profile, adminUrl }: ConnectionInfo): AdminServer {
  return { profileId: profile.id, adminUrl, connectionId: id };
}

interface VerbProps {
  readonly server: AdminServer;
  readonly readOnly: boolean;
}

/** An admin action as a verb on a client's or a link's row. */
export function AdminVerbButton(props: VerbProps & { readonly verb: AdminVerb; readonly name: string }): ReactNode {
  const { server, readOnly, verb, name } = props;
  return (
    <LinkButton
      aria-label={`${ADMIN_WORDS[verb].verb} ${name}…`}
      disabled={readOnly}
      title={readOnly ? READ_ONLY_HINT : undefined}
      onClick={() => void requests.administer(server, verb, name)}
    >
      {ADMIN_WORDS[verb].verb}…
    </LinkButton>
  );
}

/** Whichever of the two would change the link. */
export function LinkVerbButton({ link, ...props }: VerbProps & { readonly link: ReplicationStatistics }): ReactNode {
  const verb = link.syncType?.toLowerCase() === "async" ? "upgrade" : "downgrade";
  return <AdminVerbButton {...props} verb={verb} name={linkName(link)} />;
}
