import { bindGssapi } from "./gssapi.ts";
import { type Koffi, type Mechanism, type SecurityContext, type StartContext, unavailable } from "./context.ts";
import { bindSspi } from "./sspi.ts";

/** The Kerberos libraries and the resolver need more than koffi gives a call by default. */
const STACK_BYTES = 1024 * 1024;

let bound: StartContext | undefined;

/** `principal` is like `AMPS/host`. The native parts are loaded only now, so all else works without them. */
export async function startContext(principal: string, mechanism: Mechanism): Promise<SecurityContext> {
  if (!bound) {
    const koffi = await loadKoffi();
    bound ??= process.platform === "win32" ? bindSspi(koffi) : bindGssapi(koffi);
  }
  return bound(principal, mechanism);
}

/** A new token from the user's ticket, in Base64. A service takes each only once. */
export async function firstToken(principal: string, mechanism: Mechanism): Promise<string> {
  const context = await startContext(principal, mechanism);
  try {
    return (await context.step()).toString("base64");
  } catch (error) {
    // SPNEGO hides why Kerberos failed, which Kerberos alone will say.
    if (mechanism === "spnego") await firstToken(principal, "kerberos");
    throw error;
  } finally {
    context.close();
  }
}

async function loadKoffi(): Promise<Koffi> {
  const { default: koffi } = await import("koffi").catch((error: unknown) => {
    throw unavailable("It needs the optional package koffi: install Ammeter again with --include=optional.", error);
  });
  try {
    koffi.config({ ...koffi.config(), async_stack_size: STACK_BYTES });
  } catch {
    // A program that uses koffi itself has fixed its settings already.
  }
  return koffi;
}
