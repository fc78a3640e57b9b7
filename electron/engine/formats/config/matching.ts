import { pcreMatcher } from "../../../../shared/filter/index.ts";
import { isDottedName, isTopicPattern } from "../../../../shared/amps/topic-pattern.ts";
import { runGuarded } from "../../base/pattern-guard.ts";
import { hasVariable } from "./element.ts";

/** `undefined` is "cannot tell". */
export type Verdict = boolean | undefined;

export interface TopicId {
  readonly name: string;
  readonly messageType?: string;
}

export function anyOf(verdicts: readonly Verdict[]): Verdict {
  if (verdicts.includes(true)) return true;
  return verdicts.includes(undefined) ? undefined : false;
}

export function allOf(...verdicts: Verdict[]): Verdict {
  if (verdicts.includes(false)) return false;
  return verdicts.includes(undefined) ? undefined : true;
}

export function same(a: string | undefined, b: string | undefined): Verdict {
  if (a === undefined || b === undefined) return undefined;
  if (a === b) return true;
  return hasVariable(a) || hasVariable(b) ? undefined : false;
}

/** The one topic that a name stands for: `orders`, `orders.eu` or `^orders\.eu$`. A real pattern has none. */
export function literalOf(name: string): string | undefined {
  if (hasVariable(name)) return undefined;
  const bare = name
    .replace(/^\^(.+)\$$/, "$1")
    .replace(/\\\.|\[\.\]/g, ".")
    .replaceAll("\\/", "/");
  return !isTopicPattern(bare) || isDottedName(bare) ? bare : undefined;
}

export function isRealPattern(name: string): boolean {
  return !hasVariable(name) && literalOf(name) === undefined;
}

const MAX_CACHED_PATTERNS = 20_000;
const searchers = new Map<string, (text: string) => Verdict>();

/** Searches `text` with a PCRE pattern. One that cannot be run, or that runs away, gives "cannot tell". */
export function search(pattern: string, text: string): Verdict {
  if (/^\^?(\.[*+]|\(\.[*+]\))\$?$/.test(pattern)) return true;
  if (hasVariable(pattern) || hasVariable(text)) return undefined;
  if (searchers.size > MAX_CACHED_PATTERNS) searchers.clear();
  try {
    const searcher = searchers.get(pattern) ?? compileSearcher(pattern);
    searchers.set(pattern, searcher);
    return searcher(text);
  } catch {
    searchers.set(pattern, () => undefined);
    return undefined;
  }
}

function compileSearcher(pattern: string): (text: string) => boolean {
  const matches = pcreMatcher(pattern);
  // The guard costs a thread, and only a repeated group or a run of repeats can take long on a topic's name.
  const canRunAway = /\)\s*[*+{]/.test(pattern) || pattern.replace(/[^*+?{|]/g, "").length > 3;
  return canRunAway ? (text) => runGuarded(() => matches(text)) : matches;
}

/** Whether a configured name or pattern takes in a topic, which may itself be a pattern. */
export function nameCovers(rule: string, topic: string): Verdict {
  if (rule === topic) return true;
  const literal = literalOf(topic);
  if (literal !== undefined) return isTopicPattern(rule) ? search(rule, literal) : rule === literal;
  // How the server compares two different patterns is not documented; only a match-all is certain.
  return search(rule, "${any}");
}

export function covers(rule: TopicId, topic: TopicId): Verdict {
  const sameType = same(rule.messageType, topic.messageType);
  return sameType === false ? false : allOf(sameType, nameCovers(rule.name, topic.name));
}

/** Whether the server compares filters as text is not documented, so a difference only in form is "cannot tell". */
export function sameFilter(a: string | undefined, b: string | undefined): Verdict {
  if (a === b) return true;
  if (a === undefined || b === undefined) return false;
  const bare = (filter: string): string =>
    filter.replace(/'([^']*)'|"([^"]*)"|(\/[\w/]+)|[\s()]+|==|\w+/g, (all, single, double, path) => {
      if ((single ?? double) !== undefined) return `'${single ?? double}'`;
      return (
        path ??
        all
          .replace(/[\s()]+/, "")
          .replace("==", "=")
          .toLowerCase()
      );
    });
  return bare(a) === bare(b) ? undefined : same(a, b);
}

export function describeTopic({ name, messageType }: TopicId): string {
  return messageType ? `"${name}" (${messageType})` : `"${name}"`;
}
