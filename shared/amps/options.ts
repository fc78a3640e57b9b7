/** Options as one comma-separated string, or a list in which `false` and `undefined` are skipped. */
export type Options = string | readonly (string | false | undefined)[];

/** Splits at top-level commas only: `select=[-/,+/id]` is one option, and so is a quoted comma in it. */
export function splitOptions(options: string | undefined): string[] {
  if (!options) return [];
  const items: string[] = [];
  let start = 0;
  let depth = 0;
  let quote = "";
  for (let at = 0; at < options.length; at++) {
    const character = options[at];
    if (quote) {
      if (character === "\\") at++;
      else if (character === quote) quote = "";
    } else if (depth > 0 && (character === "'" || character === '"')) quote = character;
    else if (character === "[") depth++;
    else if (character === "]") depth = Math.max(0, depth - 1);
    else if (character === "," && depth === 0) {
      items.push(options.slice(start, at));
      start = at + 1;
    }
  }
  items.push(options.slice(start));
  return items.map((item) => item.trim()).filter(Boolean);
}

function nameOf(option: string): string {
  return option.split("=", 1)[0].trim();
}

/** Each option's value by name. A flag such as `oof` has the value `""`; brackets are kept. */
export function parseOptions(options: string | undefined): Map<string, string> {
  return new Map(
    splitOptions(options).map((option) => {
      const equals = option.indexOf("=");
      return [nameOf(option), equals < 0 ? "" : option.slice(equals + 1).trim()];
    }),
  );
}

/** The header value, or `undefined` when there are no options. */
export function joinOptions(options: Options | undefined): string | undefined {
  return (typeof options === "string" ? options : options?.filter(Boolean).join(",")) || undefined;
}

export function withoutOptions(options: string | undefined, ...names: string[]): string | undefined {
  return joinOptions(splitOptions(options).filter((option) => !names.includes(nameOf(option))));
}
