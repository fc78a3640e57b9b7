import { existsSync } from "node:fs";
import { join } from "node:path";
import type { Command } from "commander";
import type { Profile, ProfileWithSecrets } from "../../shared/contract/profile.ts";
import { type AmpsUri, formatUri, parseServer, parseUri } from "../../shared/amps/uri.ts";
import { cleanProfile } from "../engine/server/profiles/clean-profile.ts";
import { COMMAND_LINE_PROFILE_ID } from "../engine/server/writer/host.ts";
import { askForSecrets, type SecretUse } from "./ask-secrets.ts";
import { usageError } from "./flags.ts";
import { addReachFlags, type ReachFlags, reachSecrets, withReachFlags } from "./reach-flags.ts";

export interface ConnectionFlags extends ReachFlags {
  readonly server?: string;
  readonly profile?: string;
  readonly type?: string;
  readonly readOnly?: boolean;
  readonly trace?: string;
  readonly admin?: string;
  readonly proto?: string;
  readonly secure?: string | true;
  readonly urischeme?: string;
  readonly uriopts?: string;
  readonly authenticator?: string;
  readonly ca?: string;
  readonly caFolder?: string;
  readonly cert?: string;
  readonly key?: string;
  readonly pfx?: string;
  readonly insecure?: boolean;
}

const LEGACY_PROTOCOL = /^(fix|nvfix|xml|soap)$/i;

export function addConnectionFlags(command: Command): Command {
  command
    .optionsGroup("Connection:")
    .option("--server <address>", "[user:password@]host:port, or a URI; AMMETER_PASSWORD may hold the password")
    .option("--profile <name>", "a profile saved in the window, in place of -server")
    .option("--type <type>", "the message type (default: json)")
    .option("--read-only", "refuse every write, and any subscription that could take from a queue")
    .option("--trace <file>", "save the traffic as pcapng, with passwords masked")
    .option("--admin <url>", "the admin interface, which knows which topics are queues")
    .option("--secure [true|false]", "use TLS")
    .option("--urischeme <scheme>", "tcp, tcps or unix; overrides -secure")
    .option("--uriopts <parameters>", "URI parameters, such as tcp_nodelay=true");
  addTlsFlags(command)
    .option("--proto <protocol>", "only amps is supported")
    .option("--authenticator <class>", "not supported: see AMMETER_PASSWORD and -profile");
  return addReachFlags(command).optionsGroup("Options:");
}

export function addTlsFlags(command: Command): Command {
  return command
    .option("--ca <file>", "trust this certificate authority, in place of the system's")
    .option("--ca-folder <folder>", "trust every certificate authority in this folder")
    .option("--cert <file>", "a client certificate")
    .option("--key <file>", "its key; AMMETER_PASSPHRASE opens an encrypted one")
    .option("--pfx <file>", "a client certificate and key as PKCS#12")
    .option("--insecure", "do not verify the server's certificate");
}

/**
 * The profile that the flags name or describe. Nothing is connected, and nothing is saved.
 * On a terminal it asks for the passwords that a saved profile needs for `use`, and that the environment lacks.
 */
export async function resolveProfile(
  flags: ConnectionFlags,
  home: string,
  use: SecretUse = "logon",
): Promise<ProfileWithSecrets> {
  refuseUnsupported(flags);
  const base = flags.profile === undefined ? serverProfile(flags) : await savedProfile(flags, home);
  return withFlags(base, flags, flags.profile === undefined ? "route" : use);
}

/** A profile as the flags and the environment change it. */
export async function withFlags(base: Profile, flags: ConnectionFlags, use: SecretUse): Promise<ProfileWithSecrets> {
  const { tls } = base;
  const { AMMETER_PASSWORD, AMMETER_PASSPHRASE, AMMETER_ADMIN_PASSWORD } = process.env;
  const { profile, secrets } = cleanProfile({
    ...withReachFlags(base, flags),
    addresses: base.addresses.map(({ uri, adminUrl }) => ({
      uri: formatUri(withUriFlags(parseServer(uri), flags), { withPassword: true }),
      adminUrl: flags.admin ?? adminUrl,
    })),
    messageType: flags.type ?? base.messageType,
    readOnly: base.readOnly || flags.readOnly === true,
    tls: {
      verify: tls.verify && !flags.insecure,
      caFile: flags.ca ?? tls.caFile,
      caFolder: flags.caFolder ?? tls.caFolder,
      certFile: flags.cert ?? tls.certFile,
      keyFile: flags.key ?? tls.keyFile,
      pfxFile: flags.pfx ?? tls.pfxFile,
    },
  });
  const namesCertificates = flags.ca ?? flags.caFolder ?? flags.cert ?? flags.pfx;
  const usesTls = profile.addresses.some(
    ({ uri, adminUrl }) => uri.startsWith("tcps:") || adminUrl.startsWith("https:"),
  );
  if (namesCertificates && !usesTls) throw usageError("A certificate needs TLS: add -secure, or use a tcps:// URI.");
  const fromEnvironment = {
    password: AMMETER_PASSWORD || undefined,
    passphrase: AMMETER_PASSPHRASE || undefined,
    adminPassword: AMMETER_ADMIN_PASSWORD || undefined,
  };
  const known = { ...fromEnvironment, ...reachSecrets(), ...secrets };
  return { profile, secrets: await askForSecrets(profile, known, use) };
}

function refuseUnsupported({ authenticator, proto = "amps" }: ConnectionFlags): void {
  if (authenticator !== undefined) {
    throw usageError(
      "-authenticator names a Java class, which Ammeter cannot load. Put the password or token in AMMETER_PASSWORD, " +
        "use -kerberos, or use -profile with a profile that has a credential program.",
    );
  }
  // `json` is the older name of the amps protocol.
  if (/^(amps|json)$/i.test(proto)) return;
  const problem = LEGACY_PROTOCOL.test(proto)
    ? `is a legacy header protocol, which is not supported`
    : "is not supported";
  const forType = LEGACY_PROTOCOL.test(proto) ? `, with -type ${proto} for ${proto} messages` : "";
  throw usageError(`-proto ${proto} ${problem}. Use a port whose protocol is amps${forType}.`);
}

function serverProfile({ server }: ConnectionFlags): Profile {
  if (server === undefined) throw usageError("Give -server host:port, or -profile NAME.");
  // Spelled out rather than parsed from the schema, whose library would double a short command's start-up time.
  return {
    id: COMMAND_LINE_PROFILE_ID,
    name: "",
    environment: "development",
    addresses: [{ uri: server, adminUrl: "" }],
    messageType: "",
    user: "",
    adminUser: "",
    readOnly: false,
    tls: { verify: true, caFile: "", certFile: "", keyFile: "", pfxFile: "" },
    nonQueueTopics: [],
    queueTopics: [],
    queuesComplete: false,
    agreedTopics: [],
    recentTopics: [],
  };
}

export async function savedProfiles(home: string): Promise<Profile[]> {
  const [{ PROFILES_FILE }, { PROFILES_FORMAT }, { readVersioned }] = await Promise.all([
    import("../engine/server/profiles/profile-store.ts"),
    import("../engine/formats/settings/formats.ts"),
    import("../engine/formats/settings/versioned-file.ts"),
  ]);
  const path = join(home, PROFILES_FILE);
  return existsSync(path) ? readVersioned(path, PROFILES_FORMAT) : [];
}

async function savedProfile({ profile: name = "", server }: ConnectionFlags, home: string): Promise<Profile> {
  if (server !== undefined) throw usageError("Give -server or -profile, not both.");
  const profiles = await savedProfiles(home);
  const exact = profiles.filter((profile) => profile.name === name);
  const matches =
    exact.length > 0 ? exact : profiles.filter((profile) => profile.name.toLowerCase() === name.toLowerCase());
  if (matches.length === 1) return matches[0];
  if (matches.length > 1) throw usageError(`${matches.length} profiles are named "${name}". Rename one in the window.`);
  const known =
    profiles.length > 0
      ? `There are: ${profiles.map((profile) => profile.name).join(", ")}.`
      : `${join(home, "profiles.json")} has none.`;
  throw usageError(`No saved profile has that name. ${known}`);
}

function withUriFlags(uri: AmpsUri, { secure, urischeme, uriopts }: ConnectionFlags): AmpsUri {
  const scheme = urischeme?.replace(/:\/*$/, "") ?? (isSecure(secure) && uri.scheme === "tcp" ? "tcps" : uri.scheme);
  const text = formatUri(uri, { withPassword: true }).replace(/^\w+/, scheme);
  if (!uriopts) return parseUri(text);
  const parameters = uriopts.replace(/^[?&]+/, "").replaceAll("@", "%40");
  return parseUri(`${text}${text.includes("?") ? "&" : "?"}${parameters}`);
}

/** A value that is neither yes nor no is refused: reading it as no would send the password in the clear. */
function isSecure(value: string | true | undefined): boolean {
  if (value === true || /^(true|yes|1)$/i.test(value ?? "")) return true;
  if (value === undefined || /^(false|no|0)$/i.test(value)) return false;
  throw usageError("-secure takes true, yes or 1, or false, no or 0.");
}
