import { AmmeterError } from "../../../shared/base/errors.ts";
import { parseOptions } from "../../../shared/amps/options.ts";
import type { Profile, ReachSettings } from "../../../shared/contract/profile.ts";
import { addressOf, formatUri, parseUri } from "../../../shared/amps/uri.ts";

export type Program = "ammeter" | "spark";
export type Shell = "posix" | "powershell";

export interface CommandSubject {
  readonly uri: string;
  readonly readOnly: boolean;
  readonly tls: Profile["tls"];
  readonly reach?: ReachSettings;
  readonly topic: string;
  readonly messageType: string;
  readonly filter: string;
  readonly live: boolean;
  readonly isTail: boolean;
  /** The tail must read the log, since a plain subscription could take from a queue. */
  readonly byBookmark: boolean;
  readonly query: { readonly orderBy?: string; readonly topN?: number; readonly options?: string };
}

/** A value of `true` is a flag that takes none. Other values that are not text leave the flag out. */
type Flags = Readonly<Record<string, string | boolean | undefined>>;

const CONTROL = /[\x00-\x1f\x7f-\x9f]/g;

/** One word that the shell passes on unchanged. Control characters are spelled out, as pasting them would run keys. */
export function quoteForShell(word: string, shell: Shell): string {
  if (/^\w[\w:/.-]*$/.test(word) && (shell === "posix" || !/^\d/.test(word))) return word;
  const code = (char: string): number => char.charCodeAt(0);
  if (shell === "powershell") {
    // PowerShell also takes curly quotes for quotes.
    if (word.search(CONTROL) < 0) return `'${word.replace(/['\u2018\u2019\u201a\u201b]/g, "$&$&")}'`;
    return `"${word.replace(/["`$\u201c\u201d\u201e]/g, "`$&").replace(CONTROL, (char) => `$([char]${code(char)})`)}"`;
  }
  if (word.search(CONTROL) < 0) {
    // Double quotes keep a filter's own single quotes readable.
    return word.includes("'") && !/["$`\\!]/.test(word) ? `"${word}"` : `'${word.replaceAll("'", "'\\''")}'`;
  }
  const bytesOf = (char: string): string => encodeURIComponent(char).replaceAll("%", "\\x");
  return `$'${word.replace(/['\\]/g, "\\$&").replace(CONTROL, bytesOf)}'`;
}

/** The command line that shows what a view shows. It never has a password. `leftOut` is what spark cannot be told. */
export function viewCommand(program: Program, view: CommandSubject, shell: Shell): { text: string; leftOut: string[] } {
  const { topic, filter, isTail, query } = view;
  const queryVerb = view.live ? "sow_and_subscribe" : "sow";
  const verb = isTail ? "subscribe" : queryVerb;
  const options = parseOptions(query.options);
  const flags: Flags = {
    ...(program === "ammeter" ? ammeterConnection(view) : sparkConnection(view)),
    type: view.messageType,
    topic,
    filter: filter.trim(),
    orderby: !isTail && query.orderBy,
    topn: !isTail && (program === "spark" || !options.has("top_n")) && query.topN?.toString(),
    ...(program === "ammeter" && { options: query.options, bookmark: view.byBookmark && "now" }),
  };
  if (program === "spark" && view.byBookmark) {
    throw new AmmeterError(
      "unsafe-command",
      `${topic} may be a queue, and spark's subscribe would take messages from it.`,
    );
  }
  const words = Object.entries(flags).flatMap(([name, value]) => {
    if (!value) return [];
    return value === true ? `-${name}` : `-${name} ${quoteForShell(value, shell)}`;
  });
  const reach = Object.entries(reachFlags(view.reach ?? {})).flatMap(([name, value]) => (value ? name : []));
  const leftOut = program === "spark" ? [...options.keys(), ...reach].filter((name) => name !== "top_n") : [];
  return { text: [program, verb, ...words].join(" "), leftOut };
}

function ammeterConnection({ uri, readOnly, tls, reach = {} }: CommandSubject): Flags {
  const parsed = { ...parseUri(uri), messageType: undefined };
  const isPlain = parsed.scheme === "tcp" && Object.keys(parsed.parameters).length === 0;
  const secure = {
    ca: tls.caFile,
    "ca-folder": tls.caFolder,
    cert: tls.certFile,
    key: tls.keyFile,
    pfx: tls.pfxFile,
    insecure: !tls.verify,
  };
  return {
    server: isPlain && !parsed.user ? addressOf(parsed) : formatUri(parsed),
    ...(parsed.scheme === "tcps" && secure),
    ...reachFlags(reach),
    "read-only": readOnly,
  };
}

/** A configuration that has not been approved stays out, since the flag would approve it. */
function reachFlags({ ssh, sshConfig, proxy, kerberos }: ReachSettings): Flags {
  return { ssh, "ssh-config": sshConfig?.approved && sshConfig.file, proxy, kerberos };
}

function sparkConnection({ uri }: CommandSubject): Flags {
  const parsed = parseUri(uri);
  const [, authority, uriopts] = /^\w+:\/\/([^/]*)[^?]*\??(.*)$/.exec(formatUri(parsed))!;
  return {
    server: authority,
    secure: parsed.scheme === "tcps" && "true",
    urischeme: parsed.scheme === "unix" && "unix",
    uriopts,
  };
}
