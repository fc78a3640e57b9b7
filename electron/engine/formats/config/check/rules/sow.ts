import { posix } from "node:path";
import { first, hasVariable, value, word } from "../../element.ts";
import { listOf, type ConfigFindings } from "../../findings.ts";
import { at, loggingOf, type Instance, type SowEntry } from "../../instance.ts";
import { anyOf, describeTopic, isRealPattern, nameCovers, same } from "../../matching.ts";
import { parseSwitch } from "../../values.ts";

export function checkSow(instance: Instance, findings: ConfigFindings): void {
  const byIdentity = new Map<string, SowEntry>();
  const byFile = new Map<string, SowEntry>();
  const patterned: SowEntry[] = [];
  for (const entry of instance.entries) {
    const { element, name, messageType, kind } = entry;
    const identity = describeTopic(entry);
    const twin = byIdentity.get(identity);
    if (twin) {
      findings.error(
        "duplicate-topic",
        element,
        `${identity} is declared twice.`,
        "A name may appear once for each message type. Rename or remove one.",
        twin.element,
      );
    } else byIdentity.set(identity, entry);

    const file = twin ? undefined : fileOf(entry);
    const sharer = file ? byFile.get(file) : undefined;
    if (sharer) {
      const reason = `${identity} and ${describeTopic(sharer)} are both stored in ${file}.`;
      findings.error(
        "shared-file",
        at(element, "FileName"),
        reason,
        "Put %n in the file name.",
        at(sharer.element, "FileName"),
      );
    } else if (file) byFile.set(file, entry);

    const catcher = patterned.find(
      (other) => other.messageType === messageType && nameCovers(other.pattern ?? "", name),
    );
    if (catcher && !entry.pattern) {
      const reason = `${identity} comes after "${catcher.name}", whose Pattern matches it.`;
      findings.error("pattern-order", element, reason, "Move this entry before that one.", catcher.element);
    }
    if (entry.pattern) patterned.push(entry);

    if (isRealPattern(name) || name.startsWith("^")) {
      const reason = `The Name "${name}" looks like a pattern, but a SOW name is literal, so it will capture nothing.`;
      findings.warning(
        "regex-name",
        at(element, "Name"),
        reason,
        `Use a plain name, and put the pattern in <${kind === "topic" ? "Pattern" : "UnderlyingTopic"}>.`,
      );
    }
    checkBinary(entry, findings);
    if (kind === "topic") checkTopic(entry, instance, findings);
    else if (kind === "queue") checkQueue(entry, instance, findings);
    else checkDerived(entry, instance, findings);
  }
}

export function isTransient({ element }: SowEntry): boolean {
  return word(element, "Durability") === "transient";
}

function fileOf(entry: SowEntry): string | undefined {
  const file = entry.kind === "topic" && !isTransient(entry) ? value(entry.element, "FileName") : undefined;
  return file && posix.normalize(file.replaceAll("%n", () => `${entry.name}.${entry.messageType}`));
}

function checkBinary(entry: SowEntry, findings: ConfigFindings): void {
  if (entry.messageType !== "binary") return;
  const offender =
    entry.kind === "view" ? entry.element : (first(entry.element, "Key") ?? first(entry.element, "Filter"));
  if (!offender) return;
  const reason = `"${entry.name}" is binary, which the server cannot look into, so it cannot have a ${offender.name}.`;
  findings.error(
    "binary-content",
    offender,
    reason,
    `Remove the ${offender.name}, or use a type that the server parses.`,
  );
}

function checkTopic(entry: SowEntry, { complete }: Instance, findings: ConfigFindings): void {
  const { element, name, pattern, keys } = entry;
  const history = first(element, "History");
  const expiration = value(element, "Expiration");
  const expires = expiration !== undefined && !hasVariable(expiration) && parseSwitch(expiration) !== false;
  for (const rival of [expires && "Expiration", pattern && "Pattern"]) {
    if (!history || !rival) continue;
    findings.error(
      "history-conflict",
      history,
      `"${name}" cannot have both History and ${rival}.`,
      "Remove one of them.",
      at(element, rival),
    );
  }
  if (!complete) return;
  if (value(element, "KeyDomain") && keys.length === 0) {
    findings.error(
      "key-domain",
      at(element, "KeyDomain"),
      `"${name}" has a KeyDomain but no Key.`,
      "Add a <Key>, or remove the KeyDomain.",
    );
  }
  // Only a warning: samples in the server's own documentation leave it out.
  if ((word(element, "Durability") ?? "persistent") === "persistent" && !value(element, "FileName")) {
    const fix = "Add <FileName>sow/%n.sow</FileName>, or make its Durability transient.";
    findings.warning("no-file-name", element, `"${name}" is persistent but has no FileName.`, fix);
  }
}

function checkQueue(entry: SowEntry, instance: Instance, findings: ConfigFindings): void {
  const { element, name, messageType, sources } = entry;
  const [underlying] = sources;
  const place = at(element, "UnderlyingTopic");
  const logged = loggingOf(instance, { name: underlying, messageType }).verdict;
  const fix = `Add a <Topic> for it, with MessageType ${messageType}, to <TransactionLog>.`;
  const topic = describeTopic({ name: underlying, messageType });
  if (logged === false) {
    findings.error(
      "queue-not-logged",
      place,
      `The queue "${name}" reads ${topic}, which is not in the transaction log.`,
      fix,
    );
  } else if (logged === undefined && isRealPattern(underlying)) {
    findings.note(
      "queue-not-logged",
      place,
      `Cannot tell whether the transaction log covers all of ${topic}, which the queue "${name}" reads.`,
      "Use the same pattern in <TransactionLog>.",
    );
  }
  if (isRealPattern(underlying) && instance.complete && !value(element, "DefaultPublishTarget")) {
    const reason = `The queue "${name}" reads a pattern, so it needs a DefaultPublishTarget.`;
    findings.error("publish-target", place, reason, "Name the topic that a publish to the queue should go to.");
  }
  const rivals = ["Priority", "BarrierExpression", "TargetQueueDepth"].filter((setting) => value(element, setting));
  if (rivals.length > 1) {
    findings.error(
      "queue-conflict",
      at(element, rivals[1]),
      `The queue "${name}" sets ${listOf(rivals)}, which exclude one another.`,
      "Keep one.",
    );
  }
}

function checkDerived(entry: SowEntry, { entries, complete }: Instance, findings: ConfigFindings): void {
  const { element, name, kind, messageType } = entry;
  const place = at(element, "UnderlyingTopic");
  const isJoin = first(element, "UnderlyingTopic", "Join") !== undefined;
  if (isJoin && entry.filter) {
    findings.error(
      "join-filter",
      at(element, "Filter"),
      `The view "${name}" cannot have both a Filter and a Join.`,
      "Filter in a view of its own, and join that.",
    );
  }
  for (const sourceName of entry.sources) {
    const others = entries.filter(
      (other) => other !== entry && (kind === "view" || same(other.messageType, messageType) !== false),
    );
    const source = others.find((other) => other.name === sourceName);
    if (!source) {
      const mayExist = anyOf(
        others.map((other) => (other.pattern ? nameCovers(other.pattern, sourceName) : same(other.name, sourceName))),
      );
      if (mayExist !== false || !complete || hasVariable(sourceName)) continue;
      const wanted = describeTopic({ name: sourceName, messageType: kind === "view" ? undefined : messageType });
      findings.error(
        "unknown-source",
        place,
        `"${name}" reads ${wanted}, which <SOW> does not declare.`,
        "Declare it, or correct the name or the type.",
      );
    } else if (isJoin && entries.indexOf(source) > entries.indexOf(entry)) {
      findings.error(
        "join-order",
        place,
        `The view "${name}" joins "${sourceName}", which is declared after it.`,
        "Move the view below its sources.",
        source.element,
      );
    } else if (
      kind === "view" &&
      others.every((other) => other.name !== sourceName || other.messageType === "binary")
    ) {
      findings.error(
        "binary-content",
        place,
        `The view "${name}" reads "${sourceName}", which is binary.`,
        "Use a type that the server parses.",
        source.element,
      );
    } else if (kind === "conflated" && source.pattern && !/%n|\$\{/.test(value(element, "TopicFormat") ?? "")) {
      const reason = `"${name}" conflates a topic with a Pattern, so it needs a TopicFormat that holds %n.`;
      findings.error(
        "topic-format",
        at(element, "TopicFormat"),
        reason,
        "Add one such as <TopicFormat>%n-conflated</TopicFormat>.",
      );
    }
  }
}
