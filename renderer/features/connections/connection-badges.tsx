import type { ReactNode } from "react";
import type { ConnectionInfo, LinkState } from "../../../shared/contract/connections.ts";
import { Spinner, ToneIcon } from "../../ui/feedback.tsx";

export function LinkIcon({ link: { status } }: { readonly link: LinkState }): ReactNode {
  if (status === "connecting") return <Spinner />;
  if (status === "connected") return <ToneIcon tone="ok" />;
  return <ToneIcon tone={status === "failed" ? "danger" : "warn"} />;
}

export function linkLabel({ link, address }: ConnectionInfo): string {
  const verb = link.status === "failed" ? "not connected" : link.status;
  return address ? `${verb} to ${address}` : verb;
}
