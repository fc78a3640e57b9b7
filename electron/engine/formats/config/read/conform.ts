import { all, hasVariable, type XmlElement } from "../element.ts";
import type { ConfigFindings } from "../findings.ts";
import type { LoadedConfig } from "./load.ts";
import { pacer } from "./pace.ts";
import { CONFIG_SHAPE, type Shape } from "./schema.ts";

/** Gives every element its current spelling, and reports what is unknown, missing, repeated or out of range. */
export async function conform({ root, complete }: LoadedConfig, findings: ConfigFindings): Promise<void> {
  const pace = pacer();
  const notedVariables = new Set<string>();

  const visit = async (element: XmlElement, shape: Shape, parents: readonly XmlElement[]): Promise<void> => {
    for (const [variable] of element.text.matchAll(/\$\{[^{}]*\}/g)) {
      if (notedVariables.has(variable)) continue;
      notedVariables.add(variable);
      const reason = `${variable} is filled in on the server, so what depends on it is not checked.`;
      findings.note(
        "variable",
        element,
        reason,
        "Give its value with -D NAME=value, or check the output of ampServer --dump-config.",
      );
    }
    for (const attribute of element.attributes.filter((name) => !/^(xmlns|xsi:)/.test(name))) {
      const reason = `The attribute "${attribute}" on <${element.name}> is not a setting.`;
      findings.note("unknown-attribute", element, reason, "Write settings as child elements.");
    }
    if (element.text && !hasVariable(element.text)) shape.check?.(element, findings);
    if (shape.free && !shape.children) return;

    const isSowEntry = parents.length === 2 && parents[1].name === "SOW";
    const lacksName = isSowEntry && !element.children.some(({ name }) => name.toLowerCase() === "name");
    const legacy = lacksName ? { ...shape.legacy, Topic: "Name" } : shape.legacy;
    const known: XmlElement[] = [];
    for (const child of element.children) {
      await pace();
      const childShape = respell(child, { children: shape.children, legacy }, findings);
      if (childShape) {
        known.push(child);
        await visit(child, childShape, [...parents, element]);
      } else if (!shape.free) {
        const reason = `<${child.name}> is not an element that Ammeter knows inside <${element.name}>.`;
        findings.note(
          "unknown-element",
          child,
          reason,
          "Check its spelling and place. Your server version may know it.",
        );
      }
    }
    checkCounts({ ...element, children: known }, shape, complete, findings);
  };

  respell(root, { children: { AMPSConfig: CONFIG_SHAPE } }, findings);
  await visit(root, CONFIG_SHAPE, []);
}

function respell(
  element: XmlElement,
  { children = {}, legacy = {} }: Shape,
  findings: ConfigFindings,
): Shape | undefined {
  const written = element.name;
  const known = [...Object.keys(children), ...Object.keys(legacy)].find(
    (name) => name.length === written.length && name.toLowerCase() === written.toLowerCase(),
  );
  if (!known) return undefined;
  if (known !== written) {
    const reason = `<${written}> is spelled <${known}> in the documentation, and the server may not ignore case.`;
    findings.warning("element-case", element, reason, `Write <${known}>.`);
  }
  element.name = legacy[known] ?? known;
  if (element.name !== known) {
    findings.note("legacy-spelling", element, `<${known}> is read as <${element.name}>.`, `Prefer <${element.name}>.`);
  }
  return children[element.name];
}

function checkCounts(element: XmlElement, shape: Shape, complete: boolean, findings: ConfigFindings): void {
  for (const [name, { required, repeats, children }] of Object.entries(shape.children ?? {})) {
    const found = all(element, name);
    // An empty section reports what it lacks for itself.
    const isGiven = found.some((child) => child.text || child.children.length > 0 || (children && repeats));
    if (required && complete && !isGiven) {
      findings.error(
        "missing-element",
        found[0] ?? element,
        `<${element.name}> needs a ${name}.`,
        `Give it <${name}>.`,
      );
    }
    const other = repeats ? undefined : found.find((child) => child.text !== found[0].text);
    if (other) {
      const reason = `<${element.name}> sets ${name} twice, and Ammeter cannot tell which the server takes. It reads the first.`;
      findings.warning("repeated-element", other, reason, "Keep one.", found[0]);
    }
  }
}
