import type { ConfigPlace } from "../../../../shared/amps/config-report.ts";

export interface XmlElement extends ConfigPlace {
  name: string;
  /** Trimmed. */
  text: string;
  children: XmlElement[];
  readonly attributes: readonly string[];
}

/** Every element at a path below `parent`. Sections may repeat, as when two includes each bring a `SOW`. */
export function all(parent: XmlElement | undefined, ...path: string[]): XmlElement[] {
  return path.reduce(
    (found, name) => found.flatMap(({ children }) => children.filter((child) => child.name === name)),
    parent ? [parent] : [],
  );
}

export function first(parent: XmlElement | undefined, ...path: string[]): XmlElement | undefined {
  return all(parent, ...path)[0];
}

/** An empty element counts as absent. */
export function value(parent: XmlElement | undefined, ...path: string[]): string | undefined {
  return values(parent, ...path)[0];
}

export function values(parent: XmlElement | undefined, ...path: string[]): string[] {
  return all(parent, ...path)
    .map(({ text }) => text)
    .filter(Boolean);
}

/** A keyword, in lower case. */
export function word(parent: XmlElement | undefined, ...path: string[]): string | undefined {
  const text = value(parent, ...path);
  return hasVariable(text) ? text : text?.toLowerCase();
}

/** A `${VARIABLE}` is filled in on the server, so a value that holds one is unknown, never invalid. */
export function hasVariable(text: string | undefined): boolean {
  return text?.includes("${") ?? false;
}
