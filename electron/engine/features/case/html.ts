/** Markup that is safe as it stands. Only `html` makes it. */
export class Markup {
  constructor(readonly text: string) {}
}

type Part = string | number | false | undefined | Markup | readonly Part[];

/** A template in which every value is text, unless it is itself from `html`. */
export function html(fixed: TemplateStringsArray, ...parts: readonly Part[]): Markup {
  return new Markup(fixed.map((text, index) => text + written(parts[index])).join(""));
}

function written(part: Part): string {
  if (part === undefined || part === false) return "";
  if (part instanceof Markup) return part.text;
  if (typeof part === "object") return part.map(written).join("");
  return (
    String(part)
      .replace(/[&<>"']/g, (char) => `&#${char.charCodeAt(0)};`)
      // A browser hides control characters, such as FIX's separator, so each becomes its picture.
      .replace(/[\x00-\x08\x0b-\x1f]/g, (char) => String.fromCharCode(0x2400 + char.charCodeAt(0)))
  );
}
