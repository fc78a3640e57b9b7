import { AmmeterError, type ErrorCode, messageOf } from "../../../../shared/base/errors.ts";

export type Koffi = (typeof import("koffi"))["default"];
/** A logon takes Kerberos 5's own tokens, and HTTP takes them wrapped in SPNEGO. */
export type Mechanism = "kerberos" | "spnego";

/** One exchange of tokens with one service. It never delegates the user's ticket. */
export interface SecurityContext {
  /** Gives the next token, which may be empty. The first step takes none. */
  step(token?: Buffer): Promise<Buffer>;
  /** Not while a step is running. */
  close(): void;
}

export type StartContext = (principal: string, mechanism: Mechanism) => SecurityContext;

const RENEW = process.platform === "win32" ? "Sign in to the domain again" : "Run kinit";
const ADVICE = {
  "kerberos-no-ticket": () => `You have no Kerberos ticket. ${RENEW}, and try again.`,
  "kerberos-expired": () => `Your Kerberos ticket has expired. ${RENEW}, and try again.`,
  "kerberos-unknown-service": (principal) =>
    `Kerberos does not know the service ${principal}. Check it against the server's Kerberos.SPN, with the host's full name, and add @REALM if that is not your own.`,
  "kerberos-clock-skew": () =>
    "Kerberos found too much clock skew: this machine's time is too far from the KDC's. Set the clock, and get a new ticket.",
  "kerberos-no-kdc": (principal) =>
    `No Kerberos KDC answered the request for ${principal}. It must be reachable from this machine, even with a tunnel or a proxy.`,
  kerberos: (principal) => `Kerberos failed for ${principal}.`,
} satisfies Partial<Record<ErrorCode, (principal: string) => string>>;

export type KerberosFault = keyof typeof ADVICE;

/** `detail` is the system's own words. */
export function kerberosError(fault: KerberosFault, principal: string, detail: string): AmmeterError {
  return new AmmeterError(fault, `${ADVICE[fault](principal)} (${detail})`);
}

export function unavailable(remedy: string, cause: unknown): AmmeterError {
  const detail = messageOf(cause).split("\n")[0];
  return new AmmeterError("kerberos-unavailable", `Kerberos is not available here. ${remedy} (${detail})`, { cause });
}
