import "./server-mark.css";
import { ShieldAlert } from "lucide-react";
import type { ReactNode } from "react";
import type { Environment, Profile } from "../../shared/contract/profile.ts";

export type Server = Pick<Profile, "name" | "environment">;

const LABELS: Readonly<Record<Environment, string>> = {
  production: "PRODUCTION",
  test: "test",
  development: "dev",
  sandbox: "not AMPS",
};

/** Production has a colour and a shape that nothing else has. It is not red, since nothing is wrong with it. */
export function EnvironmentMark({ environment }: { readonly environment: Environment }): ReactNode {
  return (
    <span className="environment-mark" data-environment={environment}>
      {environment === "production" && <ShieldAlert aria-hidden />}
      {LABELS[environment]}
    </span>
  );
}

interface ServerMarkProps {
  readonly server: Server;
  /** They are counted, and named in the tooltip. */
  readonly others?: readonly Server[];
}

/** Says which server something is about. */
export function ServerMark({ server, others = [] }: ServerMarkProps): ReactNode {
  return (
    <span className="server-mark">
      <span className="truncate">{server.name}</span> <EnvironmentMark environment={server.environment} />
      {others.length > 0 && <span title={others.map(({ name }) => name).join(", ")}> +{others.length}</span>}
    </span>
  );
}
