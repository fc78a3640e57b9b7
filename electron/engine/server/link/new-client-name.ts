import { randomBytes } from "node:crypto";
import { hostname, userInfo } from "node:os";
import { clientNameOf } from "../../../../shared/amps/client-name.ts";

function userName(): string {
  try {
    return userInfo().username;
  } catch {
    // A container's user may have no entry in the system's list.
    return process.env.USER ?? "";
  }
}

const owner = { user: userName(), host: hostname() };

/** Tells the server's owner who this is. It is never the same twice, since that would disconnect the other client. */
export function newClientName(purpose?: string): string {
  return clientNameOf(owner, randomBytes(5).toString("hex"), purpose);
}
