import { z } from "zod";
import type { Failure } from "../base/errors.ts";
import { profileSchema, secretsSchema, type Profile } from "./profile.ts";
import { call, watch } from "./rpc.ts";

export type LinkState =
  | { readonly status: "connecting" }
  | { readonly status: "connected" }
  /** Trying again with back-off. */
  | { readonly status: "reconnecting"; readonly failure: Failure }
  /** Trying again cannot help, as after a wrong password. */
  | { readonly status: "failed"; readonly failure: Failure };

export interface ConnectionInfo {
  readonly id: string;
  readonly profile: Profile;
  readonly readOnly: boolean;
  readonly link: LinkState;
  /** The address in use, or being tried: `host:port`, or a socket's path. */
  readonly address: string;
  /** The same address as a URI, with the user but no password. */
  readonly uri: string;
  /** Empty when that address has none. */
  readonly adminUrl: string;
  readonly messageType: string;
  readonly clientName?: string;
  readonly serverVersion?: string;
  /** Changes with every logon, which voids any open confirmation. */
  readonly generation: number;
  /** URI parameters that have no effect. */
  readonly warnings: readonly string[];
}

/** `non-queue` is known not to be a queue; `unknown` must be treated as one that may be. */
export type QueueStatus = "queue" | "non-queue" | "unknown";

export interface TestStep {
  readonly step: string;
  readonly ok: boolean;
  readonly detail: string;
}

export const connectionCalls = {
  /** The connection lives as long as this call. */
  "connection.open": watch<ConnectionInfo>()(
    z.object({ id: z.string(), profileId: z.string(), readOnly: z.boolean() }),
  ),
  "connection.retry": call()(
    z.object({ id: z.string(), secrets: secretsSchema.optional(), withoutPassword: z.boolean().optional() }),
  ),
  /** For the rest of this run. There is no way back. */
  "connection.makeAllReadOnly": call()(z.object({})),
  "connection.test": call<readonly TestStep[], readonly TestStep[]>()(
    z.object({ profile: profileSchema, secrets: secretsSchema }),
  ),
  /** Whether a view would send a plain subscription to this topic without asking. */
  "connection.maySubscribe": call<boolean>()(
    z.object({ id: z.string(), topic: z.string(), messageType: z.string().optional() }),
  ),
};
