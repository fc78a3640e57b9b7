import { splitOptions } from "../../../shared/amps/options.ts";
import type { Message as Command } from "../../amps/wire/index.ts";
import { acceptTicket } from "./kerberos.ts";
import { Refusal } from "./message.ts";
import { DEMO_TRANSPORT } from "./outbox.ts";
import { invalidOptions } from "./query.ts";
import { sow, subscribe, unsubscribe } from "./reading.ts";
import type { Session } from "./session.ts";
import { flush, publish, publisherIdOf, sowDelete } from "./writing.ts";

/** Four numbers and a tail, as a real server's version has; the tail says what this is. */
export const SERVER_VERSION = "5.3.5.0.0.sandbox-not-amps";

type Handler = (session: Session, command: Command, retry: () => void) => void;

const HANDLERS = new Map<string, Handler>([
  ["logon", logon],
  ["heartbeat", heartbeat],
  ["publish", publish],
  ["delta_publish", publish],
  ["sow", sow],
  ["subscribe", subscribe],
  ["delta_subscribe", subscribe],
  ["sow_and_subscribe", subscribe],
  ["sow_and_delta_subscribe", subscribe],
  ["unsubscribe", unsubscribe],
  ["sow_delete", sowDelete],
  ["flush", flush],
]);
const WRITES = new Set<Handler>([publish, sowDelete]);

export function handleCommand(session: Session, command: Command): void {
  const cut = session.instance.faults.takeCut(command);
  if (cut === "before" || cut === "after") session.outbox.end();
  else if (cut !== undefined) session.outbox.cutAfter(cut);
  if (cut !== "before") {
    session.instance.serverLog.received(session.shownName, command);
    session.ack(command, "received");
    run(session, command);
  }
  if (typeof cut === "string") session.close("link cut");
}

function run(session: Session, command: Command): void {
  const handler = HANDLERS.get(command.command);
  if (!handler) return session.close("unknown command");
  try {
    if (!session.logon && handler !== logon) throw new Refusal("logon required");
    handler(session, command, () => run(session, command));
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    session.ack(command, "processed", { status: "failure", reason: error.message });
    if (WRITES.has(handler)) session.ackPersisted(command, error.message);
    if (!session.logon) session.close(error.message === "name in use" ? error.message : "auth");
  }
}

function logon(session: Session, command: Command): void {
  const { instance } = session;
  const { clientName, messageType, userId } = command;
  const isOutsider = session.link.transport !== DEMO_TRANSPORT;
  const { password, user, challenge, kerberos } = isOutsider ? instance.options : {};
  if (session.logon) throw new Refusal("already logged on");
  if (!clientName) throw new Refusal("no client name");
  if (!messageType) throw new Refusal("invalid message type");
  session.clientName = clientName;
  const expected = session.challenged ? challenge?.answer : password;
  const isWrong = (expected !== undefined && command.password !== expected) || (user !== undefined && userId !== user);
  const ticketOwner = kerberos && acceptTicket(kerberos.keytab, command.password ?? "");
  if (isWrong || (kerberos && !ticketOwner) || (isOutsider && instance.faults.refusesLogons)) {
    instance.announce(session, "authentication_failure", { auth_id: userId, reason: "auth failure" });
    throw new Refusal("auth failure");
  }
  if (challenge && !session.challenged) {
    session.challenged = true;
    return session.ack(command, "processed", { status: "retry", userId, password: challenge.prompt });
  }

  const authenticates = password !== undefined || challenge !== undefined || kerberos !== undefined;
  const older = [...instance.sessions].find((other) => other.logon && other.clientName === clientName);
  if (older && authenticates && older.logon!.userId !== (ticketOwner ?? userId)) throw new Refusal("name in use");
  if (older) instance.serverLog.evicting(clientName);
  older?.drop("name in use");
  session.logon = { ...command, userId: ticketOwner ?? userId, password: undefined };
  session.messageType = messageType;
  const sequence = instance.sequences.get(clientName) ?? 0n;
  session.ack(command, "processed", {
    sequence,
    bookmark: `${publisherIdOf(session)}|${sequence}|`,
    clientName,
    reason: authenticates ? undefined : "authentication disabled",
    version: SERVER_VERSION,
  });
  instance.announce(session, "logon");
}

function heartbeat(session: Session, command: Command): void {
  const [verb, seconds] = splitOptions(command.options);
  if (verb === "start") session.startHeartbeat(Number(seconds) > 0 ? Number(seconds) * 1000 : invalidOptions());
  session.ack(command, "processed");
}
