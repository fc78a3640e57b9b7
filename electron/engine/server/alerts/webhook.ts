import { request } from "node:http";
import { AmmeterError, toFailure } from "../../../../shared/base/errors.ts";
import { within } from "../../../amps/transport/deferred.ts";
import { dial } from "../../../amps/transport/dialer.ts";
import { Refusal, type Recipient } from "./courier.ts";

export const WEBHOOK_TIMEOUT_MS = 10_000;
/** Of the statuses below 500, those that say to come back later. */
const TRY_LATER = [408, 425, 429];

const CAUSES: Readonly<Record<string, string>> = {
  "timed-out": `it did not answer within ${WEBHOOK_TIMEOUT_MS / 1000} s`,
  ECONNREFUSED: "nothing listens there",
  ECONNRESET: "it broke off",
  ENOTFOUND: "its host name is not known",
};

/** Whoever has the URL can post, so no part of it is in any error: Node's own messages name the host. */
export function webhookAt(text: string): Recipient {
  const url = URL.canParse(text.trim()) ? new URL(text.trim()) : undefined;
  if (url?.protocol !== "http:" && url?.protocol !== "https:") {
    throw new AmmeterError("misuse", "The webhook's URL should begin with https:// or http://.");
  }
  return async (body, signal) => {
    const status = await post(url, body, signal).catch((error: unknown) => {
      const { code } = toFailure(error);
      throw new AmmeterError("alert-failed", `The webhook could not be reached: ${CAUSES[code] ?? code}.`);
    });
    if (status >= 200 && status < 300) return;
    const message = `The webhook answered with HTTP status ${status}.`;
    throw status >= 500 || TRY_LATER.includes(status)
      ? new AmmeterError("alert-failed", message)
      : new Refusal(message);
  };
}

/** One POST on a socket of its own. No redirect is followed. */
async function post(url: URL, body: string, signal: AbortSignal): Promise<number> {
  const isSecure = url.protocol === "https:";
  const destination = { host: url.hostname.replace(/^\[|\]$/g, ""), port: Number(url.port || (isSecure ? 443 : 80)) };
  const ended = new AbortController();
  const exchange = async (): Promise<number> => {
    const socket = await dial(destination, "the webhook", { tls: isSecure ? {} : undefined, signal: ended.signal });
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
