import { request } from "node:http";
import { AmmeterError, toFailure } from "../../../../shared/base/errors.ts";
import { within } from "../../../amps/transport/deferred.ts";
import { destinationOf, dial, type Route } from "../../../amps/transport/dialer.ts";
import { RouteError } from "../../../amps/transport/errors.ts";
import { Refusal, type Recipient } from "./courier.ts";
import { environmentProxyFor } from "./environment-proxy.ts";

export const WEBHOOK_TIMEOUT_MS = 10_000;
/** Of the statuses below 500, those that say to come back later. */
const TRY_LATER = [408, 425, 429];

/** By the error's code. */
const CAUSES: readonly (readonly [RegExp, string])[] = [
  [/timed-out/, `it did not answer within ${WEBHOOK_TIMEOUT_MS / 1000} s`],
  [/connection-refused/, "the proxy could not connect to it"],
  [/ECONNREFUSED/, "nothing listens there"],
  [/ECONNRESET/, "it broke off"],
  [/ENOTFOUND/, "its host name is not known"],
  [/CERT_HAS_EXPIRED|CERT_NOT_YET_VALID/, "its certificate is out of date, by this machine's clock"],
  [/ALTNAME_INVALID/, "its certificate is for another name"],
  [
    /SELF_SIGNED|UNABLE_TO_(VERIFY|GET_ISSUER)/,
    "its certificate is not signed by an authority that is trusted here. Add its CA to the system's, or name that file in NODE_EXTRA_CA_CERTS",
  ],
  [/WRONG_VERSION_NUMBER|PACKET_LENGTH_TOO_LONG/, "its port does not speak TLS"],
];

/** Whoever has the URL can post, so no part of it is in any error: Node's own messages name the host. */
export function webhookAt(text: string): Recipient {
  const url = URL.canParse(text.trim()) ? new URL(text.trim()) : undefined;
  if (url?.protocol !== "http:" && url?.protocol !== "https:") {
    throw new AmmeterError("misuse", "The webhook's URL should begin with https:// or http://.");
  }
  let route: Route | undefined;
  return async (body, signal) => {
    // Not before, or a bad variable would stop more than the posts.
    route ??= environmentProxyFor(url);
    const status = await post(url, body, route, signal).catch((error: unknown) => {
      throw new AmmeterError("alert-failed", explain(error, route));
    });
    if (status >= 200 && status < 300) return;
    const message = `The webhook answered with HTTP status ${status}.`;
    throw status >= 500 || TRY_LATER.includes(status)
      ? new AmmeterError("alert-failed", message)
      : new Refusal(message);
  };
}

function explain(error: unknown, route: Route | undefined): string {
  // It names the proxy alone.
  if (error instanceof RouteError) return `The webhook could not be reached. ${error.message}`;
  const { code } = toFailure(error);
  const cause = CAUSES.find(([pattern]) => pattern.test(code))?.[1] ?? code;
  return `The webhook could not be reached${route ? ` through ${route.name}` : ""}: ${cause}.`;
}

/** One POST on a socket of its own. No redirect is followed. */
async function post(url: URL, body: string, route: Route | undefined, signal: AbortSignal): Promise<number> {
  const tls = url.protocol === "https:" ? {} : undefined;
  const ended = new AbortController();
  const exchange = async (): Promise<number> => {
    const socket = await dial(destinationOf(url), "the webhook", { route, tls, signal: ended.signal });
    ended.signal.addEventListener("abort", () => socket.destroy());
    const headers = { host: url.host, "content-type": "application/json", "content-length": Buffer.byteLength(body) };
    return new Promise((resolve, reject) => {
      request(
        url.href.replace(/^https:/, "http:"),
        { method: "POST", headers, createConnection: () => socket },
        (response) => resolve(response.on("error", () => {}).statusCode ?? 0),
      )
        .on("error", reject)
        .end(body);
    });
  };
  try {
    return await within(exchange(), { timeoutMs: WEBHOOK_TIMEOUT_MS, signal }, "the webhook");
  } finally {
    ended.abort();
  }
}
