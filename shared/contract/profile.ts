import { z } from "zod";
import { muteSchema, thresholdsSchema } from "../amps/thresholds.ts";
import { ESTATE_SITES } from "./sandbox-estate.ts";

export const ENVIRONMENTS = ["development", "test", "production", "sandbox"] as const;
export type Environment = (typeof ENVIRONMENTS)[number];

/** The profile that stands for the sandbox. Its addresses are known only once that process runs. */
export const SANDBOX_PROFILE_ID = "sandbox";

/** The sandbox's profile and those of its estate are never saved, edited or removed. */
export function isSandboxProfile(id: string): boolean {
  return id === SANDBOX_PROFILE_ID || ESTATE_SITES.some(({ profileId }) => profileId === id);
}

const text = z.string().default("");
const topicList = z.array(z.string()).default([]);

/** How to reach a server. It never holds a secret: see `Secrets`. */
export const profileSchema = z.object({
  id: z.string().min(1),
  name: z.string(),
  environment: z.string().trim().toLowerCase().pipe(z.enum(ENVIRONMENTS)).default("development"),
  /** The heading that the sidebar lists it under. */
  group: z.string().optional(),
  /** In failover order. An empty `adminUrl` means none. */
  addresses: z.array(z.object({ uri: z.string(), adminUrl: text })),
  messageType: text,
  user: text,
  adminUser: text,
  readOnly: z.boolean().default(false),
  /** No write goes to the server without a reason. */
  requiresReason: z.boolean().optional(),
  tls: z
    .object({
      verify: z.boolean().default(true),
      caFile: text,
      caFolder: z.string().optional(),
      certFile: text,
      keyFile: text,
      pfxFile: text,
    })
    .prefault({}),
  /** Supplies the credential and answers challenges. It runs only once `approved`. */
  credentialProgram: z
    .object({
      command: z.string(),
      args: z.array(z.string()),
      approved: z.boolean(),
      staysAlive: z.boolean().optional(),
    })
    .optional(),
  /** A jump host, as `[user@]host[:port]`. */
  ssh: z.string().optional(),
  /** In place of the user's own SSH configuration. It can name commands, so it is used only once `approved`. */
  sshConfig: z.object({ file: z.string(), approved: z.boolean() }).optional(),
  /** `socks5://[user@]host:port`. */
  proxy: z.string().optional(),
  /** The service principal for the logon, such as `AMPS/host`. It also turns on Negotiate for the admin interface. */
  kerberos: z.string().optional(),
  /** The admin interface's, where it is not `HTTP/<its host>` or the logon has no Kerberos. */
  adminKerberos: z.string().optional(),
  /** Topics that the operator vouches are not queues. Unlike an agreement, this counts under read-only. */
  nonQueueTopics: topicList,
  queueTopics: topicList,
  /** `queueTopics` names every queue of the server, as when it came from the server's configuration. */
  queuesComplete: z.boolean().default(false),
  /** Topics of unknown kind that the operator agreed to subscribe to. */
  agreedTopics: topicList,
  recentTopics: topicList,
  /** The message type of each recent topic whose type is not the connection's own. */
  recentTypes: z.array(z.object({ topic: z.string(), messageType: z.string() })).optional(),
  /** Only when this is false is a logon tried without a password, since a failed one can lock the account. */
  needsPassword: z.boolean().optional(),
  /** The path of a data dictionary in QuickFIX's format, which names a venue's own tags, codes and groups. */
  fixDictionary: z.string().optional(),
  /** Its admin ports are read whenever the window is open. */
  inEstate: z.boolean().optional(),
  /** Only those that differ from the defaults. */
  thresholds: thresholdsSchema.optional(),
  mutes: z.array(muteSchema).optional(),
  /** Where safety copies go and for how long. Unless set, they go to the data folder and are kept for good. */
  copies: z.object({ folder: z.string().optional(), keepDays: z.int().min(1).optional() }).optional(),
});

export type Profile = z.output<typeof profileSchema>;
export type ProfileInput = z.input<typeof profileSchema>;

/** What a profile says of jump hosts, proxies and Kerberos. */
export const reachSchema = profileSchema.pick({
  ssh: true,
  sshConfig: true,
  proxy: true,
  kerberos: true,
  adminKerberos: true,
});
export type ReachSettings = z.output<typeof reachSchema>;

export function recentTypeOf({ recentTypes }: Profile, topic: string): string | undefined {
  return recentTypes?.find((each) => each.topic === topic)?.messageType;
}

export const secretsSchema = z.object({
  password: z.string().optional(),
  /** Opens the client key or the PKCS#12 file. */
  passphrase: z.string().optional(),
  adminPassword: z.string().optional(),
  proxyPassword: z.string().optional(),
  webhookUrl: z.string().optional(),
});

export type Secrets = z.output<typeof secretsSchema>;

/** All that it takes to reach a profile's servers without an open connection. */
export interface ProfileWithSecrets {
  readonly profile: Profile;
  readonly secrets: Secrets;
}
