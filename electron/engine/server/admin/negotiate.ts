import { isIP } from "node:net";
import { formatServicePrincipal, parseServicePrincipal } from "../../../../shared/amps/reach.ts";
import type { ReachSettings } from "../../../../shared/contract/profile.ts";
import { firstToken } from "../../../amps/transport/kerberos/tokens.ts";
import { parseAdminUrl } from "./paths.ts";
import type { AdminReply, RequestOptions } from "./request.ts";

type Ask = (signIn: RequestOptions["signIn"]) => Promise<AdminReply>;

/** Signs in to one admin interface with the user's Kerberos ticket (RFC 4559), and keeps the session's cookies. */
export class Negotiate {
  isAccepted = false;
  readonly #cookies = new Map<string, string>();

  constructor(readonly principal: string) {}

  /** For a request that goes only once. No token is made before the server has taken one. */
  readonly headers = async (): Promise<Record<string, string>> => {
    if (this.#cookies.size > 0) return { cookie: [...this.#cookies.values()].join("; ") };
    return this.isAccepted ? this.#withToken() : {};
  };

  /** Asks, and asks again with a new token if the server wants one. So it is not for a request that acts. */
  async exchange(ask: Ask): Promise<AdminReply> {
    let reply = await ask(this.headers);
    if (reply.status === 401 && offersNegotiate(reply)) {
      this.isAccepted = false;
      this.#cookies.clear();
      reply = await ask(() => this.#withToken());
      this.isAccepted = reply.status !== 401;
    }
    if (!this.isAccepted) return reply;
    for (const header of reply.headers["set-cookie"] ?? []) {
      const [pair] = header.split(";");
      this.#cookies.set(pair.split("=")[0], pair);
    }
    return reply;
  }

  async #withToken(): Promise<Record<string, string>> {
    return { authorization: `Negotiate ${await firstToken(this.principal, "spnego")}` };
  }
}

export function offersNegotiate({ headers }: AdminReply): boolean {
  return /\bnegotiate\b/i.test(headers["www-authenticate"] ?? "");
}

/** `HTTP/<the URL's host>` in the logon's realm, unless the settings say otherwise. An IP address names no service. */
export function adminPrincipal(url: string, { kerberos, adminKerberos }: ReachSettings): string | undefined {
  const logon = kerberos ? parseServicePrincipal(kerberos) : undefined;
  const own = adminKerberos ? parseServicePrincipal(adminKerberos) : undefined;
  if (!logon && !own) return undefined;
  const given = own ?? (logon?.service === "HTTP" ? logon : undefined);
  const urlHost = new URL(parseAdminUrl(url).base).hostname.replace(/^\[|\]$/g, "");
  return formatServicePrincipal({
    service: given?.service ?? "HTTP",
    host: given?.host ?? (isIP(urlHost) ? logon?.host : undefined) ?? urlHost,
    realm: given?.realm ?? logon?.realm,
  });
}
