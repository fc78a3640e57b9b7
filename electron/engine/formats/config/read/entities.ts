import type { ErrorCode } from "../../../../../shared/base/errors.ts";
import { lineAt, XmlError } from "./xml-error.ts";

export const MAX_ENTITY_CHARACTERS = 5_000_000;
const MAX_ENTITY_DEPTH = 40;

const REFERENCE = /<!--[^]*?(?:-->|$)|<!\[CDATA\[[^]*?(?:\]\]>|$)|&([A-Za-z_][\w.:-]*);/g;
const PROLOG_PART = /\s+|<!--[^]*?-->|<\?[^]*?\?>/y;
const DOCTYPE_PART = /<!--[^]*?(?:-->|$)|"[^"]*"|'[^']*'|[<>]/g;
const DECLARATION = /<!--[^]*?(?:-->|$)|<!ENTITY\s+([^\s%"']+)\s+(?:"([^"]*)"|'([^']*)'|SYSTEM|PUBLIC)/g;

/** An external entity has no text. */
type Entities = ReadonlyMap<string, string | undefined>;

/**
 * Removes the XML declaration and the DOCTYPE, and expands the entities that the file itself defines, which saxes
 * does not. Every line stays where it was. Nothing outside the file is ever read.
 */
export function expandEntities(xml: string): string {
  let start = 0;
  for (PROLOG_PART.lastIndex = 0; PROLOG_PART.test(xml);) start = PROLOG_PART.lastIndex;
  const end = xml.startsWith("<!DOCTYPE", start) ? endOfDoctype(xml, start) : start;
  const entities = new Map<string, string | undefined>();
  for (const [, name, double, single] of xml.slice(start, end).matchAll(DECLARATION)) {
    if (name && !entities.has(name)) entities.set(name, (double ?? single)?.replaceAll("\n", " "));
  }
  const body = xml.slice(0, end).replace(/[^\n]+/g, "") + xml.slice(end);
  return entities.size > 0 ? expand(body, entities) : body;
}

function endOfDoctype(xml: string, start: number): number {
  let depth = 0;
  for (const { 0: part, index } of xml.slice(start).matchAll(DOCTYPE_PART)) {
    if (part === "<") depth++;
    if (part === ">" && --depth === 0) return start + index + 1;
  }
  throw new XmlError("malformed-xml", lineAt(xml, start), "The DOCTYPE is never closed.", "Close it, or remove it.");
}

function expand(body: string, entities: Entities): string {
  const expanded = new Map<string, string>();
  let budget = MAX_ENTITY_CHARACTERS;

  const replaceIn = (text: string, open: readonly string[], origin?: number): string =>
    text.replace(REFERENCE, (match, name: string | undefined, offset: number) => {
      if (!name || !entities.has(name)) return match;
      const refuse = (code: ErrorCode, reason: string, fix: string): never => {
        throw new XmlError(code, lineAt(body, origin ?? offset), reason, fix);
      };
      const definition =
        entities.get(name) ??
        refuse(
          "external-entity",
          `&${name}; is an external entity, and Ammeter never reads one.`,
          "Use <Include> or write the value in place.",
        );
      if (open.includes(name) || open.length > MAX_ENTITY_DEPTH) {
        refuse("entity-expansion", `The entity &${name}; refers to itself or nests too deeply.`, "Break the chain.");
      }
      const replacement = expanded.get(name) ?? replaceIn(definition, [...open, name], origin ?? offset);
      expanded.set(name, replacement);
      budget -= replacement.length;
      if (budget < 0) {
        refuse(
          "entity-expansion",
          `The entities expand to more than ${MAX_ENTITY_CHARACTERS.toLocaleString("en")} characters, as an entity bomb does.`,
          "Remove the nested entity definitions.",
        );
      }
      return replacement;
    });

  return replaceIn(body, []);
}
