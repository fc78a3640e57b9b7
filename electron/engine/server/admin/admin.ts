import { AmmeterError } from "../../../../shared/base/errors.ts";
import { within } from "../../../amps/transport/deferred.ts";
import { throwIfCancelled } from "../../base/slices.ts";
import { parseReply } from "./large-json.ts";
import { Negotiate, offersNegotiate } from "./negotiate.ts";
import { actionPathOf, parseAdminUrl, pathOf, type AdminAction, type Resource } from "./paths.ts";
import { Poll } from "./poll.ts";
import { get, type AdminReply, type RequestOptions } from "./request.ts";

export interface AdminOptions extends RequestOptions {
  /** Credentials in the URL outrank `user` and `password`. */
  readonly url: string;
  /** Sent only once the server has asked for Basic authentication. */
  readonly user?: string;
  readonly password?: string;
  /** The Kerberos service, such as `HTTP/host`, for a server that asks for Negotiate. */
  readonly principal?: string;
}

/** A wrong password that is sent often enough locks the account, so one request tries it while the others wait. */
type PasswordState =
  | { readonly name: "not-asked-for" | "untried" | "accepted" }
  | { readonly name: "trying"; readonly tried: Promise<unknown> }
  | { readonly name: "refused"; readonly reply: AdminReply };

/** One server's admin interface. It can ask only for what `paths.ts` lists. `Admins` keeps one for each server. */
export class Admin {
  /** Without credentials. */
  readonly url: string;
  readonly poll: Poll;
  readonly #options: AdminOptions;
  readonly #authorization?: string;
  readonly #negotiate?: Negotiate;
  #password: PasswordState;

  constructor(options: AdminOptions) {
    const address = parseAdminUrl(options.url);
    const { user, password } = address.user ? { ...address, password: address.password || options.password } : options;
    this.url = address.base;
    this.poll = new Poll(this);
    this.#negotiate = options.principal ? new Negotiate(options.principal) : undefined;
    this.#options = { ...options, signIn: this.#negotiate?.headers };
    // A password that nobody gave is not tried as an empty one, which would count against the account.
    const hasCredentials = user && password !== undefined;
    this.#authorization = hasCredentials ? `Basic ${Buffer.from(`${user}:${password}`).toString("base64")}` : undefined;
    this.#password = { name: address.user === undefined ? "not-asked-for" : "untried" };
  }

  /** The Kerberos service whose ticket the server has accepted, if any. */
  get negotiatedWith(): string | undefined {
    return this.#negotiate?.isAccepted ? this.#negotiate.principal : undefined;
  }

  get isPasswordRefused(): boolean {
    return this.#password.name === "refused";
  }

  /** At the operator's word: polls at once, and gives a refused password one more try. */
  tryAgain(): void {
    if (this.isPasswordRefused) this.#password = { name: "untried" };
    this.poll.restart();
  }

  async bytes(resource: Resource, signal?: AbortSignal): Promise<Buffer> {
    const path = pathOf(resource);
    const reply = await this.#get(path, signal);
    if (reply.status < 200 || reply.status > 299) throw this.#refusal(path, reply);
    if (/^\s*(<!doctype html|<html|<head|<body)/i.test(reply.body.toString("utf8", 0, 200))) {
      throw new AmmeterError(
        "admin-not-amps",
        `${this.url} answered with an HTML page, not statistics. It may be a sign-in page, a proxy or another program's port.`,
      );
    }
    return reply.body;
  }

  async json(resource: Resource, signal?: AbortSignal): Promise<unknown> {
    const bytes = await this.bytes(resource, signal);
    try {
      return await parseReply(bytes, signal);
    } catch {
      throwIfCancelled(signal);
      throw new AmmeterError("admin-not-amps", `${this.url} did not answer with JSON. Is it the AMPS admin port?`);
    }
  }

  /**
   * For the Writer alone. It is one request, signed in as the reading before it was: not even a challenge is answered,
   * since that would send it twice.
   */
  async act(action: AdminAction, beforeSend: () => void, signal?: AbortSignal): Promise<void> {
    const path = actionPathOf(action);
    const authorization = this.#password.name === "accepted" ? this.#authorization : undefined;
    const reply = await get(this.url, path, { ...this.#options, beforeSend }, authorization, signal);
    if (reply.status === 401 && this.#password.name === "not-asked-for" && this.#authorization && offersBasic(reply)) {
      this.#password = { name: "untried" };
      throw new AmmeterError(
        "admin-unauthorized",
        `${this.url} wants a password for actions, though not for statistics (401). Try again; a command needs the user in its admin URL.`,
      );
    }
    if (reply.status < 200 || reply.status > 299) throw this.#refusal(path, reply);
  }

  async #get(path: string, signal?: AbortSignal): Promise<AdminReply> {
    for (;;) {
      const password = this.#password;
      switch (password.name) {
        case "not-asked-for": {
          const ask = (options = this.#options): Promise<AdminReply> => get(this.url, path, options, undefined, signal);
          const reply = await (this.#negotiate?.exchange((signIn) => ask({ ...this.#options, signIn })) ?? ask());
          if (reply.status !== 401 || !this.#authorization || !offersBasic(reply)) return reply;
          if (this.#password === password) this.#password = { name: "untried" };
          break;
        }
        case "untried": {
          const reply = this.#getWithPassword(path, signal);
          // Without an answer nothing is known, and the next request tries.
          this.#password = { name: "trying", tried: reply.catch(() => this.#forgetTry()) };
          return reply;
        }
        case "trying":
          await within(password.tried, { signal }, `${this.url} to judge the password`);
          break;
        case "accepted":
          return this.#getWithPassword(path, signal);
        case "refused":
          return password.reply;
      }
    }
  }

  async #getWithPassword(path: string, signal?: AbortSignal): Promise<AdminReply> {
    const reply = await get(this.url, path, this.#options, this.#authorization, signal);
    if (reply.status === 401) this.#password = { name: "refused", reply };
    else if (this.#password.name === "trying") this.#password = { name: "accepted" };
    return reply;
  }

  #forgetTry(): void {
    if (this.#password.name === "trying") this.#password = { name: "untried" };
  }

  #refusal(path: string, reply: AdminReply): AmmeterError {
    const { status } = reply;
    if (status === 401 && this.#negotiate && offersNegotiate(reply) && !this.isPasswordRefused) {
      return new AmmeterError(
        "admin-kerberos",
        `${this.url} refused the Kerberos ticket for ${this.#negotiate.principal} (401). Check that against the server's Kerberos.SPN and keytab, and compare the two clocks.`,
      );
    }
    if (status === 401 && !offersBasic(reply)) {
      const problem = offersNegotiate(reply)
        ? "Kerberos (Negotiate) sign-in (401). Give its Kerberos service in the profile, or add -kerberos-admin HTTP."
        : "NTLM sign-in (401), which Ammeter does not support. Its Admin/WWWAuthenticate setting can offer Basic.";
      return new AmmeterError("admin-kerberos", `${this.url} accepts only ${problem}`);
    }
    if (status === 401) {
      const cause = this.#authorization ? "refused the user name or password" : "needs a user name and password";
      return new AmmeterError("admin-unauthorized", `${this.url} ${cause} (401).`);
    }
    if (status === 403) return new AmmeterError("admin-denied", `This user may not read ${path} on ${this.url} (403).`);
    if (status === 404) return new AmmeterError("admin-not-found", `${this.url} has no ${path} (404).`);
    if (status >= 300 && status < 400) {
      return new AmmeterError(
        "admin-redirect",
        `${this.url} answered with a redirect (${status}). Ammeter follows none, since a GET can run an administrator action. Give the final address as the admin URL.`,
      );
    }
    return new AmmeterError("admin-failed", `${this.url} answered ${path} with HTTP status ${status}.`);
  }
}

function offersBasic({ headers }: AdminReply): boolean {
  const challenge = headers["www-authenticate"] ?? "";
  return /\bbasic\b/i.test(challenge) || !/negotiate|ntlm|kerberos/i.test(challenge);
}
