/** White space, and the marks of no width that come along when text is copied from a page or a chat. */
const UNSEEN = /[\s\u200b-\u200f\u2060]/;

/** Without whatever cannot be seen at either end. */
export function trimUnseen(text: string): string {
  let start = 0;
  let end = text.length;
  while (start < end && UNSEEN.test(text[start])) start++;
  while (end > start && UNSEEN.test(text[end - 1])) end--;
  return text.slice(start, end);
}

/** A sentence that names what cannot be seen at an end of a name, if there is anything. */
export function strayEndWarning(what: string, name: string): string | undefined {
  const trimmed = trimUnseen(name);
  if (trimmed === name || trimmed === "") return undefined;
  const [where, character] = name.startsWith(trimmed) ? ["ends", name[name.length - 1]] : ["starts", name[0]];
  const code = character.charCodeAt(0).toString(16).toUpperCase().padStart(4, "0");
  const stray = character === " " ? "a space" : `the unseen character U+${code}`;
  return `The ${what} ${where} with ${stray}, so to the server it is not "${trimmed}".`;
}
