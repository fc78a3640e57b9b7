import type { ReactNode } from "react";
import { plural } from "../../../shared/base/format.ts";
import type { ValuePreview } from "../../../shared/message-types/preview.ts";

/** Control characters, and those that reorder or hide text. */
const INVISIBLE = /([\x00-\x08\x0b-\x1f\x7f-\x9f\u200b\u200e\u200f\u2028-\u202e\u2066-\u2069\ufeff]+)/;

/** Text with its invisible characters spelled out. */
export function VisibleText({ text }: { readonly text: string }): ReactNode {
  return text.split(INVISIBLE).map((piece, index) =>
    index % 2 === 0 ? (
      piece
    ) : (
      <span key={index} className="control-character">
        {Array.from(piece, spell).join("")}
      </span>
    ),
  );
}

function spell(char: string): string {
  const digits = char.charCodeAt(0).toString(16).toUpperCase();
  return digits.length > 2 ? `\\u${digits}` : `\\x${digits.padStart(2, "0")}`;
}

interface ValueProps {
  readonly value: ValuePreview | undefined;
  /** What a FIX code stands for. A style paints it, so that selecting the value does not take it along. */
  readonly meaning?: string;
}

/** Strings are quoted, so that `"007"`, `7`, `"null"`, `null`, `""` and absent all differ without colour. */
export function Value({ value, meaning }: ValueProps): ReactNode {
  if (!value) return <span className="value value-absent">absent</span>;
  const { kind, text, type, cutChars } = value;
  const quote = kind === "string" || (kind === "text" && text === "") ? '"' : "";
  return (
    <span className={`value value-${kind}`}>
      {quote}
      <VisibleText text={text} />
      {quote}
      {kind === "bytes" && text === "" && <span className="value-note">no bytes</span>}
      {meaning && <span className="value-note" data-meaning={meaning} />}
      {type && <span className="value-note">{type}</span>}
      <CutNote cutChars={cutChars} />
    </span>
  );
}

export function CutNote({ cutChars }: Pick<ValuePreview, "cutChars">): ReactNode {
  return cutChars && <span className="value-note tone-warn">… {plural(cutChars, "more character")} cut from view</span>;
}
