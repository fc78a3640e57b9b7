import type { ReactNode } from "react";
import { Checkbox, FileField, TextField } from "../../ui/fields.tsx";
import { type FormProps, SecretField } from "./profile-form.tsx";

export function RouteFields(props: FormProps): ReactNode {
  const { profile, change } = props;
  const config = profile.sshConfig ?? { file: "", approved: true };
  return (
    <>
      <p className="muted">
        Give a jump host or a proxy. Every address, admin URL and tap goes through it, and host names are resolved at
        its end.
      </p>
      <div className="field-row">
        <TextField
          mono
          label="SSH jump host"
          placeholder="user@host:22"
          hint="Uses your own ssh, keys, agent and known hosts. Connect once in a terminal first."
          value={profile.ssh ?? ""}
          onChange={(ssh) => change({ ssh })}
        />
        <FileField
          label="SSH configuration"
          hint="Empty uses your own, ~/.ssh/config."
          value={config.file}
          onChange={(file) => change({ sshConfig: { ...config, file } })}
        />
      </div>
      {config.file && (
        <Checkbox
          label="I trust this configuration: ssh may run the commands that it names"
          checked={config.approved}
          onChange={(approved) => change({ sshConfig: { ...config, approved } })}
        />
      )}
      <div className="field-row">
        <TextField
          mono
          label="SOCKS5 proxy"
          placeholder="socks5://user@host:1080"
          hint="SOCKS sends its password unencrypted."
          value={profile.proxy ?? ""}
          onChange={(proxy) => change({ proxy })}
        />
        <SecretField {...props} name="proxyPassword" label="Proxy password" />
      </div>
    </>
  );
}

export function KerberosFields({ profile, change }: FormProps): ReactNode {
  return (
    <>
      <p className="muted">
        Uses the ticket that you already have, from kinit or your desktop logon, in place of a password. It encrypts
        nothing: that takes tcps:// and https://.
      </p>
      <TextField
        mono
        label="Kerberos service"
        placeholder="AMPS/host.example.com"
        hint="The server's Kerberos.SPN. AMPS alone takes the host of each address. Add @REALM if that is not your own."
        value={profile.kerberos ?? ""}
        onChange={(kerberos) => change({ kerberos })}
      />
      <TextField
        mono
        label="Admin Kerberos service"
        placeholder={profile.kerberos ? "HTTP, with the admin URL's host" : "None"}
        hint="For Negotiate. Give it if it is not HTTP/<the admin URL's host>, or if only the admin interface takes Kerberos."
        value={profile.adminKerberos ?? ""}
        onChange={(adminKerberos) => change({ adminKerberos })}
      />
    </>
  );
}
