import { all, first, hasVariable, value, values, word, type XmlElement } from "../../element.ts";
import type { ConfigFindings } from "../../findings.ts";
import { at, type Instance } from "../../instance.ts";
import { parseIntervalMs, parseSize, parseSwitch, splitList } from "../../values.ts";

const BUILT_IN_TYPES = ["json", "fix", "nvfix", "xml", "bson", "bflat", "msgpack", "binary"];

export function checkGeneral(instance: Instance, findings: ConfigFindings): void {
  const { root, name } = instance;
  if (name && /\s/.test(name)) {
    findings.note(
      "name-spaces",
      at(root, "Name"),
      `The instance name "${name}" has spaces, which are discouraged.`,
      "For a new instance, use a name without them.",
    );
  }
  if (parseSwitch(value(root, "ConfigValidation")) === false) {
    findings.note(
      "validation-off",
      at(root, "ConfigValidation"),
      "The server's own check of this file is turned off.",
      "Remove ConfigValidation.",
    );
  }
  for (const log of all(root, "TransactionLog")) checkJournal(log, findings);
  if (!instance.complete) return;
  const log = first(root, "TransactionLog");
  if (log && all(root, "TransactionLog", "Topic").length === 0) {
    findings.warning(
      "empty-log",
      log,
      "The transaction log has no Topic, so it records nothing.",
      "Add a <Topic> with a Name and a MessageType.",
    );
  }
  for (const target of all(root, "Logging", "Target")) checkLogTarget(target, findings);
  checkReferences(instance, findings);
}

function checkJournal(log: XmlElement, findings: ConfigFindings): void {
  if ((parseSize(value(log, "JournalSize"))?.most ?? Infinity) < 10_000_000) {
    findings.warning(
      "journal-size",
      at(log, "JournalSize"),
      "The server silently raises a journal size below 10MB.",
      "Set it to 10MB or more.",
    );
  }
  const flushMs = parseIntervalMs(value(log, "FlushInterval")) ?? 100;
  if ((flushMs >= 0.001 && flushMs < 0.03) || (flushMs > 100 && flushMs <= 1000)) {
    findings.note(
      "flush-interval",
      at(log, "FlushInterval"),
      "Older servers accept a FlushInterval only from 30us to 100ms.",
      "Check your server's version.",
    );
  }
  if (parseSwitch(value(log, "O_DIRECT")) === false) {
    findings.warning(
      "direct-io-off",
      at(log, "O_DIRECT"),
      "With O_DIRECT disabled, a crash can lose logged messages.",
      "Remove this setting.",
    );
  }
  const batchSize = first(log, "BatchSize");
  if (batchSize) findings.note("deprecated", batchSize, "BatchSize is deprecated and ignored.", "Remove it.");
}

function checkLogTarget(target: XmlElement, findings: ConfigFindings): void {
  if (["file", "gzip"].includes(word(target, "Protocol") ?? "") && !value(target, "FileName")) {
    findings.warning("log-file-name", target, "This log target writes to a file but names none.", "Add a <FileName>.");
  }
  const levels = splitList(`${value(target, "Level") ?? ""},${value(target, "Levels") ?? ""}`);
  if (levels.length === 0 && !value(target, "IncludeErrors")) {
    findings.warning(
      "silent-log",
      target,
      "This log target has no Level, so it logs nothing.",
      "Add one, such as <Level>info</Level>.",
    );
  }
  if (levels.includes("trace") || word(target, "Level") === "developer") {
    const reason = "At this level the log holds message bodies and whole logon commands.";
    findings.note("trace-log", at(target, "Level"), reason, "Use info or above in production.");
  }
}

/** Message types and security modules are either built in or declared. */
function checkReferences(
  { root, transports, entries, logged, destinations }: Instance,
  findings: ConfigFindings,
): void {
  const isDeclared = (name: string, declared: readonly string[]): boolean =>
    hasVariable(name) || declared.some((other) => other === name || hasVariable(other));

  const types = [...BUILT_IN_TYPES, ...values(root, "MessageTypes", "MessageType", "Name")];
  const clientTransports = transports.filter(({ isReplication }) => !isReplication);
  for (const { element } of [
    ...clientTransports,
    ...entries,
    ...logged,
    ...destinations.flatMap(({ topics }) => topics),
  ]) {
    const type = value(element, "MessageType");
    if (!type || isDeclared(type, types)) continue;
    const reason = `The message type "${type}" is neither built in nor declared.`;
    findings.warning(
      "unknown-message-type",
      at(element, "MessageType"),
      reason,
      "Correct it, or declare it under <MessageTypes>.",
    );
  }

  const modules = values(root, "Modules", "Module", "Name");
  for (const parent of [root, ...all(root, "Admin"), ...transports.map(({ element }) => element)]) {
    for (const use of [...all(parent, "Authentication", "Module"), ...all(parent, "Entitlement", "Module")]) {
      if (use.text.startsWith("amps-") || isDeclared(use.text, modules)) continue;
      findings.warning(
        "unknown-module",
        use,
        `The module "${use.text}" is not under <Modules>.`,
        "Correct the name, or load it there.",
      );
    }
  }
}
