import { toFailure } from "../../../../../../shared/base/errors.ts";
import { checkFilter, translatePcre } from "../../../../../../shared/filter/index.ts";
import { all, hasVariable, values, type XmlElement } from "../../element.ts";
import type { ConfigFindings } from "../../findings.ts";
import type { Instance } from "../../instance.ts";

/** Filters and patterns. These are warnings, because Ammeter's parsers are not the server's. */
export function checkExpressions({ root, entries, logged, destinations }: Instance, findings: ConfigFindings): void {
  const rules = destinations.flatMap(({ topics }) => topics);
  const literal = (elements: XmlElement[]): XmlElement[] => elements.filter(({ text }) => text && !hasVariable(text));
  const functions = values(root, "UserDefinedFunctions", "Function", "Name").map((name) => name.toUpperCase());

  for (const filter of literal([...entries, ...rules].flatMap(({ element }) => all(element, "Filter")))) {
    // A view may qualify its fields with a topic, which a client's filter cannot.
    if (filter.text.includes("]./") || functions.some((name) => filter.text.toUpperCase().includes(name))) continue;
    const problem = checkFilter(filter.text).find(({ severity }) => severity === "error");
    if (!problem) continue;
    const reason = `The filter [${filter.text}] cannot be read at character ${problem.from + 1}: ${problem.message}`;
    findings.warning("bad-filter", filter, reason, "Correct the filter.");
  }

  const patterns = [
    ...[...logged, ...rules].flatMap(({ element }) => all(element, "Name")),
    ...entries.flatMap(({ element, kind }) => all(element, kind === "queue" ? "UnderlyingTopic" : "Pattern")),
    ...destinations.flatMap(({ element }) => all(element, "PassThrough")),
  ];
  for (const pattern of literal(patterns)) {
    try {
      translatePcre(pattern.text);
    } catch (error) {
      const { code, message } = toFailure(error);
      if (code !== "bad-pattern") continue;
      const reason = `"${pattern.text}" is read as a regular expression, but is not a valid one: ${message}.`;
      findings.warning("bad-pattern", pattern, reason, 'Correct it. For "any text", write .* and not *.');
    }
  }
}
