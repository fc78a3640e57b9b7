const REGEX_CHARACTER = /[\\^$.*+?()[\]{}|]/g;

/** AMPS reads a name with any regex character, even a lone dot, as an unanchored pattern. */
export function isTopicPattern(topic: string): boolean {
  return topic.search(REGEX_CHARACTER) >= 0;
}

/**
 * What to send so that only this one topic matches: `orders.eu` becomes `^orders[.]eu$`, and a plain
 * name stays as it is. Classes are preferred to backslashes, whose escaping in headers is unconfirmed.
 */
export function anchorTopic(name: string): string {
  if (!isTopicPattern(name)) return name;
  const escaped = name.replace(REGEX_CHARACTER, (character) =>
    "\\^[]".includes(character) ? `\\${character}` : `[${character}]`,
  );
  return `^${escaped}$`;
}

/** True when dots are the only regex characters, so that whoever typed it most likely meant one topic. */
export function isDottedName(topic: string): boolean {
  return topic.includes(".") && !isTopicPattern(topic.replaceAll(".", ""));
}

/** True when whoever typed it meant a pattern. A dotted name is taken literally, and needs `non_regex_topic`. */
export function isMeantAsPattern(topic: string): boolean {
  return isTopicPattern(topic) && !isDottedName(topic);
}

/** False for a plain name, and for one that `anchorTopic` has anchored. */
export function mayMatchSeveral(topic: string): boolean {
  const name = topic.slice(1, -1).replace(/\[(.)\]|\\(.)/gs, "$1$2");
  return isTopicPattern(topic) && anchorTopic(name) !== topic;
}
