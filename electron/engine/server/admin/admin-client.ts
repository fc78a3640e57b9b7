import { request as httpRequest, type IncomingHttpHeaders } from "node:http";
import { request as httpsRequest } from "node:https";
import type { ConnectionOptions } from "node:tls";
import { AmmeterError, toFailure, type ErrorCode } from "../../../../shared/base/errors.ts";
import { parseAdminUrl, pathOf, type Resource } from "./paths.ts";

export const ADMIN_TIMEOUT_MS = 10_000;
export const MAX_ADMIN_REPLY_BYTES = 64 * 1024 * 1024;

export interface AdminOptions {
  /** Credentials in the URL outrank `user` and `password`. */
  readonly url: string;
  /** Sent only once the server has asked for Basic authentication. */
  readonly user?: string;
  readonly password?: string;
  readonly tls?: Pick<ConnectionOptions, "ca" | "cert" | "key" | "passphrase" | "rejectUnauthorized">;
  readonly timeoutMs?: number;
}

interface Reply {
  readonly status: number;
  readonly headers: IncomingHttpHeaders;
  readonly body: Buffer;
}

/** Reads a server's admin interface. It can ask only for what `paths.ts` lists, and follows no redirect. */
export class AdminClient {
  /** Without credentials. */
  readonly url: string;
  readonly #options: AdminOptions;
  readonly #authorization?: string;
  #sendCredentials: boolean;

  constructor(options: AdminOptions) {
    const address = parseAdminUrl(options.url);
    const { user, password = "" } = address.user
      ? { ...address, password: address.password || options.password }
      : options;
    this.url = address.base;
    this.#options = options;
    this.#authorization = user ? `Basic ${Buffer.from(`${user}:${password}`).toString("base64")}` : undefined;
    this.#sendCredentials = address.user !== undefined;
  }

  async bytes(resource: Resource, signal?: AbortSignal): Promise<Buffer> {
    const path = pathOf(resource);
    const sentCredentials = this.#sendCredentials;
    let reply = await this.#get(path, signal);
    if (reply.status === 401 && !sentCredentials && this.#authorization && offersBasic(reply)) {
      this.#sendCredentials = true;
      reply = await this.#get(path, signal);
    }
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
    const text = new TextDecoder().decode(await this.bytes(resource, signal));
    try {
      return JSON.parse(text);
    } catch {
      throw new AmmeterError("admin-not-amps", `${this.url} did not answer with JSON. Is it the AMPS admin port?`);
    }
  }

  #get(path: string, signal?: AbortSignal): Promise<Reply> {
    const { tls, timeoutMs = ADMIN_TIMEOUT_MS } = this.#options;
    const headers = this.#sendCredentials ? { authorization: this.#authorization } : {};
    const send = this.url.startsWith("https:") ? httpsRequest : httpRequest;
    let timer: NodeJS.Timeout;
    return new Promise<Reply>((resolve, reject) => {
      const fail = (error: unknown): void => {
        reject(this.#networkFailure(error));
        request.destroy();
      };
      const request = send(this.url + path, { ...tls, headers, signal, agent: false }, (response) => {
        const chunks: Buffer[] = [];
        let size = 0;
        response.on("data", (chunk: Buffer) => {
          chunks.push(chunk);
          size += chunk.length;
          if (size <= MAX_ADMIN_REPLY_BYTES) return;
          fail(new AmmeterError("admin-too-large", `${this.url} sent more than ${MAX_ADMIN_REPLY_BYTES >> 20} MB.`));
        });
        response.on("error", fail);
        response.on("end", () =>
          resolve({ status: response.statusCode ?? 0, headers: response.headers, body: Buffer.concat(chunks) }),
        );
      });
      timer = setTimeout(
        () =>
          fail(new AmmeterError("admin-timeout", `${this.url} did not answer within ${timeoutMs / 1000} s (timeout).`)),
        timeoutMs,
      );
      request.on("error", fail).end();
    }).finally(() => clearTimeout(timer));
  }

  #networkFailure(error: unknown): AmmeterError {
    if (error instanceof AmmeterError) return error;
    const { code, message } = toFailure(error);
    const explain = (ours: ErrorCode, text: string): AmmeterError => new AmmeterError(ours, text, { cause: error });
    if ((error as Error).name === "AbortError") return explain("cancelled", "Cancelled.");
    if (/CERT|SIGNATURE|ISSUER/.test(code)) {
      return explain(
        "admin-tls",
        `The certificate of ${this.url} is not trusted: ${message}. Add its CA to the profile.`,
      );
    }
    if (code === "EPROTO" || code.startsWith("ERR_SSL")) {
      return explain("admin-tls", `The TLS handshake with ${this.url} failed. If the port is not HTTPS, use http://.`);
    }
    if (code.startsWith("HPE_") || code === "ECONNRESET") {
      return explain(
        "admin-not-amps",
        `${this.url} broke off or does not speak HTTP. Check the port, and http or https.`,
      );
    }
    const cause =
      code === "ECONNREFUSED"
        ? "nothing listens there. The server may be down, or have no Admin/InetAddr"
        : message || code;
    return explain("admin-unreachable", `Cannot reach ${this.url}: ${cause}.`);
  }

  #refusal(path: string, reply: Reply): AmmeterError {
    const { status } = reply;
    if (status === 401 && !offersBasic(reply)) {
      const scheme = /ntlm/i.test(reply.headers["www-authenticate"] ?? "") ? "NTLM" : "Kerberos (Negotiate)";
      return new AmmeterError(
        "admin-kerberos",
        `${this.url} accepts only ${scheme} sign-in (401), which Ammeter does not support. Its Admin/WWWAuthenticate setting can offer Basic.`,
      );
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

function offersBasic({ headers }: Reply): boolean {
  const challenge = headers["www-authenticate"] ?? "";
  return /\bbasic\b/i.test(challenge) || !/negotiate|ntlm|kerberos/i.test(challenge);
}
