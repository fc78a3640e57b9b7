import { joinOptions, type Options } from "../../../shared/amps/options.ts";
import { transportOptions } from "../../../shared/amps/uri.ts";
import { type Deadline, deferred, within } from "../transport/deferred.ts";
import { CommandError, ConnectionError } from "../transport/errors.ts";
import type { Link } from "../transport/link.ts";
import { encodeFrame, type Message } from "../wire/index.ts";

const MAX_CHALLENGES = 3;

type Secret = string | undefined | Promise<string | undefined>;

/** Supplies what is sent as the password. Without one, that is the URI's password. */
export interface Authenticator {
  /** Gets the URI's user and password. */
  authenticate(user: string | undefined, password: string | undefined): Secret;
  /** Answers the server's challenge. Left out, the first answer is sent again. */
  retry?(user: string | undefined, challenge: string): Secret;
  completed?(user: string | undefined, token: string | undefined, reason: string | undefined): void;
}

/** One logon, as its authenticator sees it. */
export interface LogonTarget {
  /** As in the URI, whatever the route. */
  readonly host: string;
  /** Aborts when the logon is over, however it ends. */
  readonly ended: AbortSignal;
}

/** Makes an authenticator for each logon, for one that keeps something between that logon's challenges. */
export type AuthenticatorFactory = (logon: LogonTarget) => Authenticator;

export interface LogonRequest {
  readonly clientName: string;
  readonly authenticator?: Authenticator | AuthenticatorFactory;
  readonly options?: Options;
  readonly correlationId?: string;
}

/** Logs on, answering challenges, and returns the server's ack. */
export async function logOn(link: Link, request: LogonRequest, deadline: Deadline): Promise<Message> {
  const over = new AbortController();
  try {
    const authenticator = authenticatorFor(request.authenticator, { host: link.uri.host, ended: over.signal });
    return await exchange(link, request, authenticator, deadline);
  } finally {
    over.abort();
  }
}

export function authenticatorFor(given: LogonRequest["authenticator"], logon: LogonTarget): Authenticator | undefined {
  return given && !("authenticate" in given) ? given(logon) : given;
}

async function exchange(
  link: Link,
  request: LogonRequest,
  authenticator: Authenticator | undefined,
  deadline: Deadline,
): Promise<Message> {
  const { uri } = link;
  let userId = uri.user;
  let password = authenticator ? await authenticator.authenticate(userId, uri.password) : uri.password;
  for (let challenges = 0; ; challenges++) {
    const reply = deferred<Message>();
    link.onFrame = (cursor) => {
      const message = cursor.kind === "ack" && cursor.next() ? cursor.toMessage() : undefined;
      if (message && message.ackType !== "received") reply.resolve(message);
    };
    link.write(
      encodeFrame({
        command: "logon",
        commandId: "0",
        clientName: request.clientName,
        messageType: uri.messageType,
        userId,
        password,
        correlationId: request.correlationId,
        options: joinOptions([joinOptions(request.options), transportOptions(uri).pretty && "pretty"]),
        ackType: "processed",
        version: `ammeter-${AMMETER_VERSION}:typescript`,
      }),
    );
    const ack = await within(link.whileUp(reply.promise), deadline, "the logon").catch((error: unknown) => {
      throw explainSilence(error, link, deadline);
    });
    userId = ack.userId ?? userId;
    if (ack.status === "failure") throw new CommandError("the logon", ack.reason);
    if (ack.status !== "retry") {
      authenticator?.completed?.(userId, ack.password, ack.reason);
      return ack;
    }
    if (challenges === MAX_CHALLENGES) {
      throw new CommandError("the logon", `authentication still asks for a retry after ${MAX_CHALLENGES} answers`);
    }
    if (authenticator?.retry) password = await authenticator.retry(userId, ack.password ?? ack.reason ?? "");
  }
}

/** A server may refuse a logon by closing without a word, and so does a port that expects something else. */
function explainSilence(error: unknown, { address, uri }: Link, { timeoutMs }: Deadline): unknown {
  if (!(error instanceof ConnectionError)) return error;
  if (error.code === "timed-out") {
    const message = `${address} accepted the connection but did not answer the logon within ${timeoutMs} ms. It may not be an AMPS port.`;
    return new ConnectionError("timed-out", message);
  }
  if (error.code !== "disconnected") return error;
  const credentials = uri.user ? "The user or password may be wrong" : "It may need a user and password";
  const transport = uri.scheme === "tcps" ? "a client certificate" : "TLS (tcps://)";
  const message = `${address} closed the connection during the logon. ${credentials}, or the port may need ${transport}.`;
  return new ConnectionError("disconnected", message, { cause: error });
}
