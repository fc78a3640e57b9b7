import { all, first, hasVariable, value, type XmlElement } from "../../element.ts";
import type { ConfigFindings } from "../../findings.ts";
import { at, hasKeyPair, type Instance, type Transport } from "../../instance.ts";
import { isLoopback, parseInetAddress, parseSwitch, type InetAddress } from "../../values.ts";

export const LEGACY_PROTOCOLS = ["fix", "nvfix", "xml", "soap", "fix-session"];

export function checkTransports(instance: Instance, findings: ConfigFindings): void {
  const { transports } = instance;
  for (const transport of transports) {
    const { element, name } = transport;
    if (instance.complete) checkCompleteness(transport, findings);
    const namesake = transports.find((other) => other.name === name);
    if (name && namesake !== transport) {
      findings.error(
        "duplicate-transport",
        at(element, "Name"),
        `Two transports are named "${name}".`,
        "Rename one.",
        namesake?.element,
      );
    }
  }
  const [replication, ...surplus] = transports.filter(({ isReplication }) => isReplication);
  for (const { element } of surplus) {
    const reason = "An instance can have only one incoming replication transport.";
    findings.error(
      "replication-transports",
      element,
      reason,
      "Remove this one; all senders can share a port.",
      replication.element,
    );
  }
  checkPorts(instance, findings);
  checkAdmin(instance, findings);
}

function checkCompleteness(
  { element, name = "", type, protocol, isReplication }: Transport,
  findings: ConfigFindings,
): void {
  const need = (child: string, why = ""): void => {
    if (value(element, child)) return;
    findings.error(
      "missing-element",
      element,
      `The transport "${name}" needs a ${child}${why}.`,
      `Give it <${child}>.`,
    );
  };
  checkTls(element, type === "tcps" || type === "amps-replication-secure", findings);
  if (!type || hasVariable(type)) return;
  need(type === "amps-unix" ? "FileName" : "InetAddr");
  if (isReplication) return;
  need("Protocol");
  if (!protocol || hasVariable(protocol)) return;
  if (LEGACY_PROTOCOLS.includes(protocol)) need("MessageType", `, because ${protocol} is a legacy protocol`);
  else if (protocol !== "amps" && protocol !== "websocket") {
    const reason = `The protocol "${protocol}" is not one that Ammeter knows.`;
    findings.note(
      "unknown-value",
      at(element, "Protocol"),
      reason,
      "Use amps or websocket, or declare it under <Protocols>.",
    );
  }
}

function checkTls(element: XmlElement, isRequired: boolean, findings: ConfigFindings): void {
  if (!hasKeyPair(element)) {
    const fix = "Set both <Certificate> and <PrivateKey>.";
    if (isRequired) findings.error("tls", element, "A secure transport needs a Certificate and a PrivateKey.", fix);
    else if (value(element, "Certificate") ?? value(element, "PrivateKey")) {
      findings.warning("tls", element, "TLS stays off with only one of Certificate and PrivateKey.", fix);
    }
  }
  if (parseSwitch(value(element, "VerifyClient")) && !value(element, "CAFile") && !value(element, "CAPath")) {
    findings.error(
      "tls",
      at(element, "VerifyClient"),
      "VerifyClient has no CA to verify against.",
      "Set <CAFile> or <CAPath>.",
    );
  }
}

function checkPorts({ root, transports }: Instance, findings: ConfigFindings): void {
  const listeners = [
    ...all(root, "Admin").map((element) => ({ element, label: "the admin interface" })),
    ...transports.map(({ element, name = "" }) => ({ element, label: `the transport "${name}"` })),
  ].flatMap((listener) => {
    const address = parseInetAddress(value(listener.element, "InetAddr"));
    return address?.port ? [{ ...listener, address }] : [];
  });
  for (const [index, { element, label, address }] of listeners.entries()) {
    const rival = listeners.slice(0, index).find((other) => overlap(address, other.address));
    if (!rival) continue;
    const eitherIsOff = [element, rival.element].some((each) => parseSwitch(value(each, "InitialState")) === false);
    findings[eitherIsOff ? "warning" : "error"](
      "port-clash",
      at(element, "InetAddr"),
      `Port ${address.port} is used by both ${rival.label} and ${label}, so ${eitherIsOff ? "they cannot both be enabled" : "the server will not start"}.`,
      "Give one of them another port.",
      at(rival.element, "InetAddr"),
    );
  }
}

function overlap(a: InetAddress, b: InetAddress): boolean {
  const plain = (host?: string): string | undefined => (isLoopback(host) && host !== "[::1]" ? "localhost" : host);
  return a.port === b.port && (!a.host || !b.host || plain(a.host) === plain(b.host));
}

function checkAdmin({ root, transports, complete }: Instance, findings: ConfigFindings): void {
  if (!complete) return;
  const admin = first(root, "Admin");
  if (!value(root, "Admin", "InetAddr")) {
    const reason = "Without Admin/InetAddr the server has no admin interface, so no topic list and no health figures.";
    findings.note("no-admin", admin ?? root, reason, "Add <InetAddr>8085</InetAddr> under <Admin>.");
  }
  if (!admin) return;
  checkTls(admin, false, findings);
  const wanted = value(admin, "SQLTransport");
  if (!wanted || hasVariable(wanted)) return;
  const transport = transports.find(({ name }) => name === wanted);
  const fits = transport
    ? !["amps", ...LEGACY_PROTOCOLS].includes(transport.protocol ?? "amps")
    : transports.some(({ name }) => hasVariable(name));
  if (fits) return;
  findings.error(
    "sql-transport",
    at(admin, "SQLTransport"),
    `SQLTransport names "${wanted}", which is ${transport ? "not a WebSocket transport" : "not a transport of this instance"}.`,
    "Name a transport whose Protocol is websocket.",
    transport?.element,
  );
}
