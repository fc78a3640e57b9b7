import { HEAD_BYTES, type Need } from "../chunks.ts";
import { InputError } from "../message.ts";
import type { ReadRequest } from "../options.ts";

const STARTS_JSON = /^[ \t]*(?:\{[ \t]*(?:["}]|$)|\[[ \t]*(?:[[\]{"]|$))/m;
const COMMENT = /^\s*(?:\/\/|\/\*|#)/;
/** XML, FIX, or JSON under a log's prefix or without its start. Their commas and bars do not make a table. */
const OTHER_MESSAGE = /^\s*(?:<|[\w.-]+=)|\{"|":|[\0-\x08]/;
const SEPARATORS = [",", ";", "\t", "|"];
/** A table's header is looked for among this many lines. */
const TITLE_LINES = 10;

/** What the start of an input for a json topic shows. `need` is what could still change that. */
export type JsonLayout =
  | { readonly kind: "lines" | "json" | "csv"; readonly need: Need }
  | { readonly kind: "text-above-json" | "table-or-text"; readonly need: Need; readonly line: number };

export function layoutOf(head: Buffer, keepsArrayLines = false): JsonLayout {
  const text = head.toString("latin1", 0, HEAD_BYTES).replace(/\r\n?/g, "\n");
  const first = text.search(/\S/);
  if (first < 0) return { kind: "lines", need: "more" };
  if (text[first] === "{" || text[first] === "[") return layoutOfJson(text.slice(first), keepsArrayLines);

  const line = text.slice(0, first).split("\n").length;
  const json = STARTS_JSON.exec(text);
  const table = layoutOfText(text.slice(first, json?.index), line);
  // A cell that spans lines may hold JSON.
  if (!json || (table.kind === "csv" && text.slice(0, json.index).split('"').length % 2 === 0)) return table;
  const { kind, need } = layoutOfJson(text.slice(json.index).trimStart(), keepsArrayLines);
  return kind === "json" ? { kind: "text-above-json", need, line } : { kind: "lines", need };
}

/** The format, unless there are two ways to read the input. */
export function formatOfLayout(layout: JsonLayout, { remarks }: ReadRequest): "lines" | "json" | "csv" {
  const asLines = `${remarks.choice("lines")} to take each line as a message.`;
  switch (layout.kind) {
    case "text-above-json":
      throw new InputError(
        layout.line,
        `a comment or other text stands above a JSON array or document. Remove it, or choose ${asLines}`,
      );
    case "table-or-text":
      throw new InputError(
        layout.line,
        `this is not JSON, and may or may not be CSV. Choose ${remarks.choice("csv")}, or ${asLines}`,
      );
    default:
      return layout.kind;
  }
}

function layoutOfJson(text: string, keepsArrayLines: boolean): JsonLayout {
  const lineEnd = text.indexOf("\n");
  const first = (lineEnd < 0 ? text : text.slice(0, lineEnd)).trimEnd();
  const following = lineEnd < 0 ? "" : text.slice(lineEnd).trimStart();
  const untilLineEnd = lineEnd < 0 ? "more" : "nothing";
  const untilSecondLine = following === "" ? "more" : "nothing";
  if (first === "{" || first === "[") return { kind: "json", need: untilLineEnd };

  const { open, rest } = scanValue(first);
  if (first[0] === "[") {
    const isList = /^\[\s*[{\]]/.test(first) || (open.length > 0 && first.endsWith(","));
    if (!isList || (keepsArrayLines && (open.length === 0 || lineEnd < 0)))
      return { kind: "lines", need: untilLineEnd };
    // An array may be the whole input or only its first message, and it takes a second line to tell.
    const isOneOfMany = open.length === 0 && /^[[{]/.test(following);
    return { kind: isOneOfMany ? "lines" : "json", need: untilSecondLine };
  }
  if (open.length === 0) {
    // Lines are parted only at a bare `}{`, and only once they have ended.
    const isRun = /^\s+\{/.test(rest) || (rest.startsWith("{") && lineEnd < 0);
    return { kind: isRun ? "json" : "lines", need: untilLineEnd };
  }
  if (open.at(-1) === '"') return { kind: "lines", need: untilLineEnd };
  // The line was either cut short, or its object goes on below.
  const takesValue = first.endsWith(":") || (open.at(-1) === "[" && /[[,]$/.test(first));
  const goesOn = /^[",}\]]/.test(following) || (following !== "" && takesValue);
  const isLoneLine = lineEnd >= 0 && following === "";
  return { kind: goesOn ? "json" : "lines", need: isLoneLine ? "more-if-soon" : untilSecondLine };
}

/** The brackets and quote that a line's first value leaves open, and what follows it if there are none. */
function scanValue(line: string): { open: string[]; rest: string } {
  const open: string[] = [];
  for (let at = 0; at < line.length; at++) {
    const character = line[at];
    if (open.at(-1) === '"') {
      if (character === "\\") at++;
      else if (character === '"') open.pop();
    } else if ('{["'.includes(character)) open.push(character);
    else if ("}]".includes(character)) open.pop();
    if (open.length === 0) return { open, rest: line.slice(at + 1) };
  }
  return { open, rest: "" };
}

function layoutOfText(text: string, line: number): JsonLayout {
  if (/^"?sep=."?\n/i.test(text)) return { kind: "csv", need: "nothing" };
  const isUnfinished = !text.endsWith("\n");
  if (OTHER_MESSAGE.test(text.split("\n", 1)[0].replace(/(^|[,;\t|])"(?:[^"]|"")*"(?=[,;\t|]|$)/g, "$1x"))) {
    return { kind: "lines", need: text.includes("\n") ? "nothing" : "more" };
  }
  const rows = text
    .replace(/"[^"]*"/g, "x")
    .split("\n")
    .filter((row) => row.trim() !== "" && !COMMENT.test(row))
    .slice(0, TITLE_LINES + 1);
  const afterFirstLine = text.includes("\n") ? "more-if-soon" : "more";
  if (rows.length === 0) return { kind: "lines", need: afterFirstLine };

  const header = rows.findIndex((row, index) =>
    SEPARATORS.some((each) => row.includes(each) && rows[index + 1]?.includes(each)),
  );
  const need = isUnfinished ? "more-if-soon" : "nothing";
  if (header >= 0) {
    // A number where the first name belongs is a row of data, or a log's time.
    return /^\s*-?\d/.test(rows[header]) ? { kind: "table-or-text", need, line } : { kind: "csv", need };
  }
  // A header with no row under it would be a table of no records, so a lone line is a message.
  return { kind: "lines", need: rows.length > TITLE_LINES ? "nothing" : afterFirstLine };
}
