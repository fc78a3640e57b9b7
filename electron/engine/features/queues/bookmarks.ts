import { bookmarkCandidates } from "../../../../shared/amps/bookmark-candidates.ts";
import { AmmeterError } from "../../../../shared/base/errors.ts";

/** Finds the bookmarks in a list, or in lines pasted from a log. Only a person may choose among doubtful ones. */
export function findBookmarks(text: string): string[] {
  const candidates = bookmarkCandidates(text);
  if (candidates.length === 0) {
    throw new AmmeterError("bad-bookmark", "There is no bookmark in that text. One looks like 7|42|.");
  }
  const doubtful = candidates.find(({ standing }) => standing === "doubtful");
  if (doubtful) {
    throw new AmmeterError("bad-bookmark", `${doubtful.bookmark} may be columns of the log. Give the bookmarks alone.`);
  }
  return [...new Set(candidates.map(({ bookmark }) => bookmark))];
}
