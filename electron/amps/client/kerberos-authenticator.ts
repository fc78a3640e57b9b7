import { formatServicePrincipal, parseServicePrincipal } from "../../../shared/amps/reach.ts";
import type { SecurityContext } from "../transport/kerberos/context.ts";
import { startContext } from "../transport/kerberos/tokens.ts";
import type { AuthenticatorFactory } from "./logon.ts";

/**
 * Logs on with the user's Kerberos ticket. `spn` is like `AMPS/host`, or `AMPS` for the host of each address.
 * That the token goes as Base64 in the password's place is an inference: the encoding is unpublished.
 */
export function kerberosAuthenticator(spn: string): AuthenticatorFactory {
  parseServicePrincipal(spn);
  return ({ host, ended }) => {
    let context: SecurityContext | undefined;
    let working: Promise<unknown> = Promise.resolve();
    const step = async (token?: Buffer): Promise<string> => {
      ended.throwIfAborted();
      context ??= await startContext(principalFor(spn, host), "kerberos");
      return (await context.step(token)).toString("base64");
    };
    const track = (token: Promise<string>): Promise<string> => {
      working = token.catch(() => {});
      return token;
    };
    ended.addEventListener("abort", () => void working.then(() => context?.close()));
    return {
      authenticate: () => track(step()),
      retry: (_user, challenge) => track(step(Buffer.from(challenge, "base64"))),
    };
  };
}

export function principalFor(spn: string, addressHost: string): string {
  const { service, host = addressHost.toLowerCase(), realm } = parseServicePrincipal(spn);
  return formatServicePrincipal({ service, host, realm });
}
