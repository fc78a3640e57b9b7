export const MASK = "********";

// `Key` is a SOW key and `PassThrough` a replication setting, so neither bare "key" nor "pass…" will do.
const SECRET_WORD = "password|passwd|passphrase|pwd|secret|token|credential|api[-_]?key|access[-_]?key|pass(?![a-z])";
const SECRET_NAME = `[\\w.:-]{0,60}?(?:${SECRET_WORD})[\\w.-]{0,60}`;

const SECRET_ELEMENT = new RegExp(`(<(${SECRET_NAME})(?:\\s[^<>]*)?(?<!/)>)([^]*?)(?=</\\2\\s*>|$)`, "gi");
const SECRET_PAIR = new RegExp(`(<Name>\\s*${SECRET_NAME}\\s*</Name>\\s*<Value>)([^<]*)`, "gi");
const COMMENT = /<!--((?:(?!<!--)[^])*?)-->/g;
const SECRET_ENTITY = /(<!ENTITY\s+([\w.:-]+)\s+(["']))([^]*?)(?=\3)/g;
const PRIVATE_KEY = /(-----BEGIN [A-Z ]*PRIVATE KEY-----)([^-]*)/g;
// People paste a password into a URL unescaped, so it runs to the last "@", across any "/".
const URL_PASSWORD = /(:\/\/[^\s/:<]{0,500}:)([^\s<]{1,2000})(?=@)/g;
const HEADER = /((?:authorization|cookie)\s*:[ \t]*)([^<\r\n]+)/gi;
// A separator ends a value only where another `name=` follows it.
const BARE_VALUE = `(?:[^\\s<>"'&;,]+|(?:&amp;|&(?!amp;)|[;,])(?![\\w.-]{1,60}=\\S))+`;
const ASSIGNMENT = new RegExp(
  `((?:${SECRET_WORD})[\\w-]{0,30}["']?(?:[ \\t]*[=:][ \\t]*)|--(?:${SECRET_WORD})[ \\t]+)("[^"<\\n]*"|'[^'<\\n]*'|${BARE_VALUE})`,
  "gi",
);

export function isSecretName(name: string): boolean {
  return new RegExp(SECRET_WORD, "i").test(name);
}

/** Hides passwords inside a value: in a URL, a header, a `name=value` pair or a PEM block. */
export function maskValue(text: string): string {
  return [PRIVATE_KEY, URL_PASSWORD, HEADER, ASSIGNMENT].reduce(
    (masked, pattern) => masked.replace(pattern, (_all, lead: string, secret: string) => lead + hide(secret)),
    text,
  );
}

/** Hides the secrets in XML source, comments included, and keeps every line where it was. */
export function maskSource(xml: string): string {
  const secretEntities = new Set<string>();
  const maskElements = (text: string): string =>
    text.replace(SECRET_ELEMENT, (_all, lead: string, _name, secret: string) => {
      for (const [, name] of secret.matchAll(/&([\w.:-]+);/g)) secretEntities.add(name);
      return lead + hide(secret);
    });
  // A tag that a comment only mentions must not hide the rest of the file, so comments are masked apart.
  const masked = maskElements(
    xml.replace(COMMENT, (_all, body: string) => `<!--${maskElements(body).replaceAll("<", "\0")}-->`),
  )
    .replaceAll("\0", "<")
    .replace(SECRET_PAIR, (_all, lead: string, secret: string) => lead + hide(secret));
  return maskValue(
    masked.replace(SECRET_ENTITY, (all, lead: string, name: string, _quote, secret: string) =>
      secretEntities.has(name) || isSecretName(name) ? lead + hide(secret) : all,
    ),
  );
}

/** A placeholder such as `${PASSWORD}` gives nothing away, and is worth seeing. */
function hide(secret: string): string {
  if (/^\s*(\$\{\w+\}|\{\{\w+\}\})\s*$/.test(secret)) return secret;
  const quote = /^(["'])[^]*\1$/.exec(secret)?.[1] ?? "";
  return quote ? quote + MASK + quote : secret.replace(/\S[^\r\n]*/g, MASK);
}
