import { all, first, hasVariable, value, values, type XmlElement } from "../../element.ts";
import type { ConfigFindings } from "../../findings.ts";
import { at, type Instance } from "../../instance.ts";
import { interval } from "../../read/value-checks.ts";
import { parseIntervalMs } from "../../values.ts";

const NEED_AGE = ["remove-journal", "archive-journal", "compress-journal", "truncate-statistics"];

const KNOWN_STEPS: Readonly<Record<string, readonly string[]>> = {
  On: [
    "schedule",
    "startup",
    "shutdown",
    "signal",
    "admin",
    "publish-message",
    "sow-expire-message",
    "connect-client",
    "disconnect-client",
    "logon-client",
    "offline-start",
    "offline-stop",
    "subscribe",
    "unsubscribe",
    "deliver-message",
    "message-affinity",
    "sow-delete-message",
    "oof-message",
    "message-condition-timeout",
    "connect-replication",
    "disconnect-replication",
    "connect-incoming-replication",
    "disconnect-incoming-replication",
    "replication-resync-complete",
    "upgrade-replication",
    "downgrade-replication",
    "minidump",
    "alert",
    "execute-event",
  ],
  If: ["condition", "file-system-usage"],
  Do: [
    ...NEED_AGE,
    "remove-files",
    "rotate-logs",
    "delete-sow",
    "compact-sow",
    "downgrade-replication",
    "upgrade-replication",
    "enable-transport",
    "disable-transport",
    "publish-message",
    "echo-message",
    "execute-system",
    "execute-event",
    "compress-files",
    "query-sow",
    "extract-values",
    "translate-data",
    "increment-counter",
    "enable-authentication",
    "disable-authentication",
    "reset-authentication",
    "enable-entitlement",
    "disable-entitlement",
    "reset-entitlement",
    "enable-proxied-transfer",
    "disable-proxied-transfer",
    "minidump",
    "nothing",
    "shutdown",
  ],
};

export function checkActions(instance: Instance, findings: ConfigFindings): void {
  const { root } = instance;
  for (const slot of Object.keys(KNOWN_STEPS)) {
    for (const step of all(root, "Actions", "Action", slot)) checkStep(step, instance, findings);
  }
  if (!instance.complete) return;
  const does = (name: string): XmlElement | undefined =>
    all(root, "Actions", "Action", "Do", "Module").find(({ text }) => text === `amps-action-do-${name}`);
  const log = first(root, "TransactionLog");
  if (log && !does("remove-journal")) {
    findings.note(
      "journal-growth",
      log,
      "No action removes old journals, so they grow until the disk is full.",
      "Schedule amps-action-do-remove-journal with an Age.",
    );
  }
  const statistics = first(root, "Admin", "FileName");
  if (statistics?.text && statistics.text !== ":memory:" && !does("truncate-statistics")) {
    findings.note(
      "statistics-growth",
      statistics,
      "No action trims the statistics file, so it grows without bound.",
      "Schedule amps-action-do-truncate-statistics with an Age.",
    );
  }
  const downgrade = does("downgrade-replication");
  if (downgrade && !does("upgrade-replication")) {
    findings.warning(
      "no-upgrade",
      downgrade,
      "A link that this action downgrades stays async, since no action upgrades it.",
      "Add amps-action-do-upgrade-replication.",
    );
  }
}

function checkStep(step: XmlElement, { root, complete }: Instance, findings: ConfigFindings): void {
  const module = value(step, "Module");
  if (!module || hasVariable(module) || values(root, "Modules", "Module", "Name").includes(module)) return;
  const prefix = `amps-action-${step.name.toLowerCase()}-`;
  const name = module.slice(prefix.length);
  const place = at(step, "Module");
  if (!module.startsWith(prefix)) {
    if (!complete) return;
    const reason = `"${module}" is no <${step.name}> module and is not under <Modules>. An unknown module stops start-up.`;
    findings.error(
      "unknown-module",
      place,
      reason,
      `Use a module whose name starts with ${prefix}, or load it under <Modules>.`,
    );
  } else if (!KNOWN_STEPS[step.name].includes(name)) {
    const reason = `Ammeter does not know "${module}". Its list is partial, but a module that the server does not know stops start-up.`;
    findings.note("unknown-module", place, reason, "Check the spelling with ampServer --verify-config.");
  } else if (NEED_AGE.includes(name) || name === "schedule") {
    const optionName = name === "schedule" ? "Every" : "Age";
    const option = all(step, "Options")
      .flatMap(({ children }) => children)
      .find((child) => child.name.toLowerCase() === optionName.toLowerCase());
    if (!option?.text) {
      if (complete)
        findings.error(
          "missing-element",
          place,
          `${module} needs the option ${optionName}.`,
          `Add <${optionName}> under its <Options>.`,
        );
    } else if (!hasVariable(option.text) && !option.text.includes("{{")) {
      (name === "schedule" ? checkSchedule : interval())(option, findings);
    }
  }
}

function checkSchedule(every: XmlElement, findings: ConfigFindings): void {
  const clockTime = /^((mon|tues|wednes|thurs|fri|satur|sun)day\s+at\s+)?([01]?\d|2[0-3]):[0-5]\dZ?$/i;
  if (clockTime.test(every.text) || parseIntervalMs(every.text) !== undefined) return;
  findings.warning(
    "bad-value",
    every,
    `Every "${every.text}" is not a schedule that Ammeter can read.`,
    'Write an interval, HH:MM, or "Saturday at 00:30".',
  );
}
