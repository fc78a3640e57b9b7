import "./connections.css";
import { useState, type ReactNode } from "react";
import type { TestStep } from "../../../shared/contract/connections.ts";
import { profileSchema, type Profile, type ProfileInput, type Secrets } from "../../../shared/contract/profile.ts";
import { engine } from "../../platform/ipc.ts";
import type { ProfileSuggestion } from "../../platform/requests.ts";
import { useWatch } from "../../platform/use-watch.ts";
import { newId } from "../../platform/workspace.ts";
import { Button } from "../../ui/button.tsx";
import { showDialog } from "../../ui/dialog.tsx";
import { Banner, Spinner, ToneIcon } from "../../ui/feedback.tsx";
import { Checkbox } from "../../ui/fields.tsx";
import { SubTabs } from "../../ui/panes.tsx";
import { connectTo, useProfiles } from "../../platform/connections.ts";
import { FormDialog } from "../../ui/form-dialog.tsx";
import { CopyFields } from "./copy-fields.tsx";
import { FixFields, LogonFields, ServerFields, TlsFields, TopicFields, type FormProps } from "./profile-form.tsx";
import { KerberosFields, RouteFields } from "./reach-fields.tsx";

const PAGES = [
  { value: "server", label: "Server" },
  { value: "route", label: "SSH and proxy" },
  { value: "tls", label: "TLS" },
  { value: "kerberos", label: "Kerberos" },
  { value: "logon", label: "Tokens and admin" },
  { value: "topics", label: "Queue safety" },
  { value: "copies", label: "Safety copies" },
  { value: "fix", label: "FIX" },
] as const;

/** Edits a saved profile, or makes a new one from whatever is given. */
export function editProfile(start: Partial<ProfileInput> = {}, suggestion?: ProfileSuggestion): Promise<void> {
  const profile = profileSchema.parse({ id: newId(), name: "", addresses: [{ uri: "" }], ...start });
  return showDialog((close) => <ProfileDialog initial={profile} suggestion={suggestion} close={close} />);
}

/** The one with something to approve, if any. */
function firstPage({ credentialProgram, sshConfig }: Profile): (typeof PAGES)[number]["value"] {
  if (credentialProgram?.approved === false) return "logon";
  return sshConfig?.approved === false ? "route" : "server";
}

interface ProfileDialogProps {
  readonly initial: Profile;
  readonly suggestion?: ProfileSuggestion;
  readonly close: () => void;
}

function ProfileDialog({ initial, suggestion, close }: ProfileDialogProps): ReactNode {
  const [profile, setProfile] = useState(initial);
  const [secrets, setSecrets] = useState<Secrets>({});
  const [page, setPage] = useState<(typeof PAGES)[number]["value"]>(firstPage(initial));
  const [rememberChoice, setRemember] = useState<boolean>();
  const [isNew] = useState(() => !useProfiles.getState().profiles.some(({ id }) => id === initial.id));
  const keychain = useWatch("profile.keychain", { id: initial.id }).result;
  const remember = rememberChoice ?? keychain?.remembered ?? false;
  const [test, setTest] = useState<{ run: number; profile: Profile; secrets: Secrets }>();

  const form: FormProps = {
    profile,
    secrets,
    change: (patch) => setProfile((old) => ({ ...old, ...patch })),
    changeSecrets: (patch) => setSecrets((old) => ({ ...old, ...patch })),
  };
  const save = async (): Promise<Profile> => {
    setTest(undefined);
    const saved = await engine.call("profile.save", { profile, secrets, remember });
    close();
    return saved;
  };
  const saveAndConnect = async (): Promise<string> => connectTo((await save()).id);
  const startTest = (): void => setTest({ run: (test?.run ?? 0) + 1, profile, secrets });
  const submission =
    isNew && !suggestion
      ? { submitLabel: "Connect", onSubmit: saveAndConnect, alternative: { label: "Save", onSubmit: save } }
      : { submitLabel: "Save", onSubmit: save };
  return (
    <FormDialog
      {...submission}
      title={suggestion?.title ?? (isNew ? "Connect to a server" : `Edit ${initial.name}`)}
      widthPx={760}
      tools={<Button onClick={startTest}>Test connection</Button>}
      onCancel={close}
    >
      {suggestion && <p className="muted">{suggestion.note}</p>}
      <div>
        <SubTabs label="Profile pages" tabs={PAGES} value={page} onChange={setPage}>
          <div className="stack profile-page">
            {page === "server" && (
              <ServerFields {...form}>
                {keychain?.available ? (
                  <Checkbox label="Keep passwords in the system keychain" checked={remember} onChange={setRemember} />
                ) : (
                  <p className="field-hint">
                    This desktop has no keychain, so a password is kept only until Ammeter quits.
                  </p>
                )}
              </ServerFields>
            )}
            {page === "route" && <RouteFields {...form} />}
            {page === "kerberos" && <KerberosFields {...form} />}
            {page === "tls" && <TlsFields {...form} />}
            {page === "logon" && <LogonFields {...form} />}
            {page === "topics" && <TopicFields {...form} />}
            {page === "copies" && <CopyFields {...form} />}
            {page === "fix" && <FixFields {...form} />}
          </div>
        </SubTabs>
      </div>
      {test && <TestSteps {...test} />}
    </FormDialog>
  );
}

function TestSteps({ run, profile, secrets }: { run: number; profile: Profile; secrets: Secrets }): ReactNode {
  const { value, result, failure } = useWatch("connection.test", { profile, secrets }, run);
  const steps: readonly TestStep[] = result ?? value ?? [];
  if (failure) return <Banner tone="danger">{failure.message}</Banner>;
  return (
    <ul className="test-steps" aria-label="Test results" aria-live="polite" ref={(list) => void list?.scrollIntoView()}>
      {steps.map(({ step, ok, detail }, index) => (
        <li key={index}>
          <ToneIcon tone={ok ? "ok" : "danger"} />
          <strong>{ok ? step : `${step} failed`}</strong>
          <span>{detail}</span>
        </li>
      ))}
      {!result && (
        <li>
          <Spinner /> Testing…
        </li>
      )}
    </ul>
  );
}
