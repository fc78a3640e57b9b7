/** Where rows came from. */
export interface Source {
  /** The address that sent them, which need not be the one that their connection is on by now. */
  readonly server: string;
  /** As it was asked for, so possibly a pattern. */
  readonly topic: string;
  readonly messageType: string;
  /** Empty for none. */
  readonly filter: string;
}

/** One reason why rows are not all that their source holds, or not as it holds them. */
export interface Caveat {
  readonly kind: "loading" | "stale" | "capped" | "gap" | "paged" | "inexact" | "filtered" | "pretty";
  /** A whole sentence, in the past tense, since it is also written beside an export. */
  readonly text: string;
}

/** It travels with the rows, and with whatever is made from them. */
export interface Provenance {
  /** Absent until a server has been reached, and for rows that come from none. */
  readonly source?: Source;
  /** Set while a local filter stands between the rows that are held and these. There is then a caveat for it too. */
  readonly localFilter?: { readonly text: string; readonly shown: number; readonly held: number };
  /** The rows are whole only if there is none. */
  readonly caveats: readonly Caveat[];
}

/** Such as `orders (json) on host:9007 where /qty > 0`. */
export function describeSource({ server, topic, messageType, filter }: Source): string {
  return `${topic} (${messageType}) on ${server}${filter && ` where ${filter}`}`;
}
