import { ArrowUp, Plus, X } from "lucide-react";
import { useId, useState, type ReactNode } from "react";
import type { Profile, Secrets } from "../../../shared/contract/profile.ts";
import { useProfiles } from "../../platform/connections.ts";
import { Button, IconButton } from "../../ui/button.tsx";
import { Banner } from "../../ui/feedback.tsx";
import { Checkbox, FileField, Select, TextArea, TextField } from "../../ui/fields.tsx";
import { groupProfiles } from "./profile-groups.ts";

export interface FormProps {
  readonly profile: Profile;
  readonly change: (patch: Partial<Profile>) => void;
  readonly secrets: Secrets;
  readonly changeSecrets: (patch: Secrets) => void;
}

const ENVIRONMENTS = [
  { value: "development", label: "Development" },
  { value: "test", label: "Test" },
  { value: "production", label: "Production" },
] as const;

export function ServerFields(props: FormProps & { readonly children: ReactNode }): ReactNode {
  const { profile, change, children } = props;
  return (
    <>
      <Addresses {...props} />
      <div className="field-row">
        <TextField label="Name" placeholder="Optional" value={profile.name} onChange={(name) => change({ name })} />
        <GroupField {...props} />
        <Select
          label="Environment"
          value={profile.environment}
          options={ENVIRONMENTS}
          onChange={(environment) => change({ environment })}
        />
        <TextField
          label="Message type"
          placeholder="As in the URI, else json"
          value={profile.messageType}
          onChange={(messageType) => change({ messageType })}
        />
      </div>
      <div className="field-row">
        <TextField label="User" value={profile.user} onChange={(user) => change({ user })} />
        <SecretField {...props} name="password" label="Password" />
      </div>
      {children}
      <Checkbox
        label="Read-only: never publish, delete, ack or take from a queue"
        checked={profile.readOnly}
        onChange={(readOnly) => change({ readOnly })}
      />
      <Checkbox
        label="Require a reason or ticket for every write"
        checked={profile.requiresReason ?? false}
        onChange={(requiresReason) => change({ requiresReason })}
      />
    </>
  );
}

function GroupField({ profile, change }: FormProps): ReactNode {
  const listId = useId();
  const { profiles } = useProfiles();
  return (
    <>
      <TextField
        label="Group"
        placeholder="Optional"
        list={listId}
        value={profile.group ?? ""}
        onChange={(group) => change({ group: group || undefined })}
      />
      <datalist id={listId}>
        {groupProfiles(profiles).map(({ name }) => name && <option key={name} value={name} />)}
      </datalist>
    </>
  );
}

function Addresses({ profile: { addresses }, change }: FormProps): ReactNode {
  const edit = (index: number, patch: Partial<Profile["addresses"][number]>): void =>
    change({ addresses: addresses.with(index, { ...addresses[index], ...patch }) });
  const moveUp = (index: number): void =>
    change({ addresses: addresses.toSpliced(index - 1, 2, addresses[index], addresses[index - 1]) });
  return (
    <>
      {addresses.map(({ uri, adminUrl }, index) => {
        const suffix = index === 0 ? "" : ` ${index + 1}`;
        return (
          <div key={index} className="profile-address">
            <TextField
              mono
              autoFocus={index === addresses.length - 1 && uri === ""}
              label={`URI${suffix}`}
              placeholder="tcp://host:9007/amps/json"
              value={uri}
              onChange={(next) => edit(index, { uri: next })}
            />
            <TextField
              mono
              label={`Admin URL${suffix}`}
              placeholder="http://host:8085"
              value={adminUrl}
              onChange={(next) => edit(index, { adminUrl: next })}
            />
            {addresses.length > 1 && (
              <span>
                <IconButton
                  icon={ArrowUp}
                  label={`Try address ${index + 1} earlier`}
                  disabled={index === 0}
                  onClick={() => moveUp(index)}
                />
                <IconButton
                  icon={X}
                  label={`Remove address ${index + 1}`}
                  onClick={() => change({ addresses: addresses.toSpliced(index, 1) })}
                />
              </span>
            )}
          </div>
        );
      })}
      <div className="row">
        <Button icon={Plus} onClick={() => change({ addresses: [...addresses, { uri: "", adminUrl: "" }] })}>
          Add a failover address
        </Button>
        <span className="field-hint">
          The admin URL is optional. With it, Ammeter lists topics and knows the queues.
        </span>
      </div>
    </>
  );
}

export function SecretField({
  secrets,
  changeSecrets,
  name,
  label,
}: FormProps & { name: keyof Secrets; label: string }): ReactNode {
  return (
    <TextField
      type="password"
      label={label}
      value={secrets[name] ?? ""}
      onChange={(value) => changeSecrets({ [name]: value })}
    />
  );
}

export function TlsFields(props: FormProps): ReactNode {
  const { tls } = props.profile;
  const change = (patch: Partial<Profile["tls"]>): void => props.change({ tls: { ...tls, ...patch } });
  return (
    <>
      <p className="muted">For tcps:// addresses and https:// admin URLs.</p>
      <div className="field-row">
        <FileField
          label="CA file"
          hint="With neither, the system's authorities are trusted."
          value={tls.caFile}
          onChange={(caFile) => change({ caFile })}
        />
        <TextField
          mono
          label="Folder of CAs"
          hint="Every PEM or DER certificate in it."
          value={tls.caFolder ?? ""}
          onChange={(caFolder) => change({ caFolder })}
        />
      </div>
      <div className="field-row">
        <FileField
          label="Client certificate (PEM)"
          value={tls.certFile}
          onChange={(certFile) => change({ certFile })}
        />
        <FileField label="Client key (PEM)" value={tls.keyFile} onChange={(keyFile) => change({ keyFile })} />
      </div>
      <div className="field-row">
        <FileField
          label="Or both in one PKCS#12 file"
          value={tls.pfxFile}
          onChange={(pfxFile) => change({ pfxFile })}
        />
        <SecretField {...props} name="passphrase" label="Key passphrase" />
      </div>
      <Checkbox
        label="Verify the server's certificate"
        checked={tls.verify}
        onChange={(verify) => change({ verify })}
      />
      {!tls.verify && <Banner tone="warn">Anyone between you and the server can then read the password.</Banner>}
    </>
  );
}

export function LogonFields(props: FormProps): ReactNode {
  const { profile, change } = props;
  const program = profile.credentialProgram ?? { command: "", args: [], approved: true };
  const changeProgram = (patch: Partial<typeof program>): void =>
    change({ credentialProgram: { ...program, ...patch } });
  return (
    <>
      <FileField
        label="Credential program"
        hint="For logons with tokens. It runs without a shell, gets any challenge on its standard input, and prints the credential."
        value={program.command}
        onChange={(command) => changeProgram({ command })}
      />
      <ListField label="Its arguments, one a line" list={program.args} onChange={(args) => changeProgram({ args })} />
      {program.command && (
        <Checkbox
          label="It stays alive through a logon, and reads each step as a line of JSON"
          checked={program.staysAlive ?? false}
          onChange={(staysAlive) => changeProgram({ staysAlive })}
        />
      )}
      {program.command && (
        <Checkbox
          label="I trust this program: Ammeter may run it at every logon"
          checked={program.approved}
          onChange={(approved) => changeProgram({ approved })}
        />
      )}
      <div className="field-row">
        <TextField
          label="Admin user"
          placeholder="The same as the logon's"
          value={profile.adminUser}
          onChange={(adminUser) => change({ adminUser })}
        />
        <SecretField {...props} name="adminPassword" label="Admin password" />
      </div>
    </>
  );
}

export function TopicFields({ profile, change }: FormProps): ReactNode {
  return (
    <>
      <p className="muted">
        Subscribing to a queue takes its messages, and nothing in a name marks one. Without an admin URL, Ammeter goes
        by these lists. One topic a line.
      </p>
      <div className="field-row">
        <ListField
          label="Not queues"
          hint="These open live, even when read-only."
          list={profile.nonQueueTopics}
          onChange={(nonQueueTopics) => change({ nonQueueTopics })}
        />
        <ListField
          label="Queues"
          hint="These are only ever browsed."
          list={profile.queueTopics}
          onChange={(queueTopics) => change({ queueTopics })}
        />
        <ListField
          label="Agreed to go live"
          hint="These open live, unless read-only."
          list={profile.agreedTopics}
          onChange={(agreedTopics) => change({ agreedTopics })}
        />
      </div>
      <Checkbox
        label="The server has no queues other than those listed"
        checked={profile.queuesComplete}
        onChange={(queuesComplete) => change({ queuesComplete })}
      />
    </>
  );
}

export function FixFields({ profile, change }: FormProps): ReactNode {
  return (
    <FileField
      label="FIX dictionary"
      hint="A venue's data dictionary, in QuickFIX's XML format. Empty uses the standard names. It applies to tabs that you open afterwards."
      value={profile.fixDictionary ?? ""}
      onChange={(fixDictionary) => change({ fixDictionary })}
    />
  );
}

interface ListFieldProps {
  readonly label: string;
  readonly hint?: string;
  readonly list: readonly string[];
  readonly onChange: (list: string[]) => void;
}

function ListField({ list, onChange, ...field }: ListFieldProps): ReactNode {
  const [text, setText] = useState(list.join("\n"));
  const change = (typed: string): void => {
    setText(typed);
    onChange(
      typed
        .split("\n")
        .map((line) => line.trim())
        .filter(Boolean),
    );
  };
  return <TextArea mono rows={4} value={text} onChange={change} {...field} />;
}
