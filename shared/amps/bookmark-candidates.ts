/** Something in pasted text that has the form of a bookmark. */
export interface BookmarkCandidate {
  readonly bookmark: string;
  readonly line: string;
  /** Where it lies in `line`. */
  readonly start: number;
  readonly end: number;
  /** `listed`: the line is only bookmarks. `apart`: it stands by itself. `doubtful`: the bars may be the log's own. */
  readonly standing: "listed" | "apart" | "doubtful";
}

const LISTED = /^\d+(?:\|\d+)+\|?$/;
/** Numbers joined by bars, which are no part of a word or a decimal. */
const RUN = /(?<!\w)\d+(?:\|\d+(?!\w|\.\d))+\|?/g;
/** A bar that no bookmark has: one that follows no digit, or that a word follows. */
const LOG_BAR = /(?<!\d)\||\|[a-z]/i;
/** What comes before the last number of a time, a date or an address. */
const INSIDE_A_FIGURE = /^\d[:./-]$/;

export function bookmarkCandidates(text: string): BookmarkCandidate[] {
  return text.split(/\r\n?|\n/).flatMap(candidatesIn);
}

function candidatesIn(line: string): BookmarkCandidate[] {
  const isList = line.split(/[\s,]+/).every((member) => member === "" || LISTED.test(member));
  const hasLogBars = LOG_BAR.test(line);
  const candidate = (start: number, text: string, standing: BookmarkCandidate["standing"]): BookmarkCandidate => {
    const bookmark = text.endsWith("|") ? text : `${text}|`;
    return { bookmark, line, start, end: start + text.length, standing };
  };
  return [...line.matchAll(RUN)].flatMap(({ 0: run, index }) => {
    if (isList) return [candidate(index, run, "listed")];
    const pairs = [...run.matchAll(/(?<!\d)(?=(\d+\|\d+\|?))/g)];
    const startsInFigure = INSIDE_A_FIGURE.test(line.slice(Math.max(0, index - 2), index));
    if (pairs.length === 1 && !hasLogBars && !startsInFigure) return [candidate(index, run, "apart")];
    return pairs.slice(startsInFigure ? 1 : 0).map((pair) => candidate(index + pair.index, pair[1], "doubtful"));
  });
}
