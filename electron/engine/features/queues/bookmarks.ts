import { AmmeterError } from "../../../../shared/base/errors.ts";

/** Finds the bookmarks in a list, or in lines pasted from a log. */
export function findBookmarks(text: string): string[] {
  const found = text.match(/(?<![\w|])\d+(?:\|\d+)+(?:\||(?![\w.]))/g) ?? [];
  const bookmarks = new Set(found.map((bookmark) => (bookmark.endsWith("|") ? bookmark : `${bookmark}|`)));
  if (bookmarks.size === 0) {
    throw new AmmeterError("bad-bookmark", "There is no bookmark in that text. One looks like 7|42|.");
  }
  return [...bookmarks];
}
