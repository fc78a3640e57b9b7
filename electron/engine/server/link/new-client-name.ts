import { randomBytes } from "node:crypto";
import { hostname } from "node:os";
import { clientNameOf } from "../../../../shared/amps/client-name.ts";
import { osUserName } from "../../base/os-user.ts";

const owner = { user: osUserName() ?? "", host: hostname() };

/** Tells the server's owner who this is. It is never the same twice, since that would disconnect the other client. */
export function newClientName(purpose?: string): string {
  return clientNameOf(owner, randomBytes(5).toString("hex"), purpose);
}
