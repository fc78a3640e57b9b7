import { randomUUID } from "node:crypto";
import type { IncomingMessage, ServerResponse } from "node:http";
import { acceptTicket } from "../server/kerberos.ts";

/** Who has signed in with Negotiate (RFC 4559). A good ticket earns a session cookie, whose name is our own invention. */
export class NegotiateSessions {
  readonly #cookies = new Set<string>();

  /** Whether the request may go on. It sets the response's headers either way. */
  admit(keytab: string, { headers }: IncomingMessage, response: ServerResponse): boolean {
    if (headers.cookie?.split("; ").some((cookie) => this.#cookies.has(cookie))) return true;
    const token = /^Negotiate (\S+)$/.exec(headers.authorization ?? "")?.[1];
    if (!token || !acceptTicket(keytab, token)) {
      response.setHeader("WWW-Authenticate", "Negotiate");
      return false;
    }
    const cookie = `sandbox-session=${randomUUID()}`;
    this.#cookies.add(cookie);
    response.setHeader("Set-Cookie", `${cookie}; Path=/; HttpOnly`);
    return true;
  }
}
