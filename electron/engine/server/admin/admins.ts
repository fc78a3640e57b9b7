import { isDeepStrictEqual } from "node:util";
import { Admin, type AdminOptions } from "./admin.ts";
import { parseAdminUrl } from "./paths.ts";

/** Keeps one Admin for each server and user, however many connections and addresses lead there. */
export class Admins {
  readonly #known = new Map<string, { readonly options: AdminOptions; readonly admin: Admin }>();

  /** A changed password or certificate makes a new one. */
  for(options: AdminOptions): Admin {
    const { base, user = options.user } = parseAdminUrl(options.url);
    // Behind two jump hosts, one URL can be two servers.
    const key = JSON.stringify([base, user, options.route?.name]);
    const known = this.#known.get(key);
    if (known && isSame(known.options, options)) return known.admin;
    const admin = new Admin(options);
    this.#known.set(key, { options, admin });
    return admin;
  }

  /** At the operator's word, gives a password that this server refused one more try. */
  tryAgain(url: string): void {
    const { base } = parseAdminUrl(url);
    for (const { admin } of this.#known.values()) if (admin.url === base && admin.isPasswordRefused) admin.tryAgain();
  }
}

function isSame(a: AdminOptions, b: AdminOptions): boolean {
  const passwordOf = ({ url, password }: AdminOptions): string | undefined => parseAdminUrl(url).password || password;
  return (
    passwordOf(a) === passwordOf(b) &&
    a.route === b.route &&
    a.principal === b.principal &&
    isDeepStrictEqual(a.tls, b.tls)
  );
}
