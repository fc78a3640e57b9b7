import { useState, type ReactNode } from "react";
import type { ConnectionInfo } from "../../../shared/contract/connections.ts";
import { isSandboxProfile } from "../../../shared/contract/profile.ts";
import { runCommand } from "../../platform/commands.ts";
import { engine } from "../../platform/ipc.ts";
import { Button } from "../../ui/button.tsx";
import { Banner } from "../../ui/feedback.tsx";
import { TextField } from "../../ui/fields.tsx";
import { editProfile } from "./profile-dialog.tsx";

const SECRET_LABELS = { password: "Password", passphrase: "Key passphrase", proxyPassword: "Proxy password" };
type AskedSecret = keyof typeof SECRET_LABELS;

/** The failures that a secret can mend, with the one to ask for. */
const SECRET_FOR: Readonly<Record<string, AskedSecret | undefined>> = {
  authentication: "password",
  "password-needed": "password",
  "passphrase-needed": "passphrase",
  "proxy-password-needed": "proxyPassword",
};

/** Nothing has been tried, and nothing will be until the operator answers, so the question shows over any tab. */
export function awaitsSecret({ link }: ConnectionInfo): boolean {
  return (
    link.status === "failed" &&
    ["password-needed", "passphrase-needed", "proxy-password-needed"].includes(link.failure.code)
  );
}

/** Says why the link is down, and offers the next step. */
export function ConnectionBanner({ connection }: { readonly connection: ConnectionInfo }): ReactNode {
  const { id, link, profile, warnings } = connection;
  const [dismissed, setDismissed] = useState("");
  const warning = warnings.join(" ");
  if (link.status === "connecting" || link.status === "connected") {
    if (!warning || warning === dismissed) return null;
    return (
      <Banner tone="warn" actions={<Button onClick={() => setDismissed(warning)}>Dismiss</Button>}>
        {warning}
      </Banner>
    );
  }
  const isTicketRefused = link.failure.code === "authentication" && profile.kerberos !== undefined;
  const secret = link.status === "failed" && !isTicketRefused ? SECRET_FOR[link.failure.code] : undefined;
  const actions = (
    <>
      {secret ? (
        <SecretForm key={id} connectionId={id} secret={secret} />
      ) : (
        <Button onClick={() => engine.call("connection.retry", { id })}>Retry now</Button>
      )}
      {link.failure.code === "password-needed" && (
        <Button onClick={() => engine.call("connection.retry", { id, withoutPassword: true })}>
          Connect without a password
        </Button>
      )}
      {!awaitsSecret(connection) && <Button onClick={() => runCommand("trace.openFrozen")}>Show the trace</Button>}
      {!isSandboxProfile(profile.id) && <Button onClick={() => editProfile(profile)}>Edit profile</Button>}
    </>
  );
  return (
    <Banner tone={link.status === "failed" ? "danger" : "warn"} actions={actions}>
      {link.failure.message} {link.status === "reconnecting" && "Ammeter keeps trying, less and less often."}
    </Banner>
  );
}

function SecretForm({ connectionId, secret }: { connectionId: string; secret: AskedSecret }): ReactNode {
  const [value, setValue] = useState("");
  const label = SECRET_LABELS[secret];
  return (
    <form
      className="row"
      onSubmit={(event) => {
        event.preventDefault();
        void engine.call("connection.retry", { id: connectionId, secrets: { [secret]: value } });
      }}
    >
      <TextField type="password" label={label} hideLabel placeholder={label} value={value} onChange={setValue} />
      <Button type="submit" variant="primary" disabled={!value}>
        Log on
      </Button>
    </form>
  );
}
