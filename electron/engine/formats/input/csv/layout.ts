import { CSV_SEPARATOR, SEPARATORS, separatorName } from "../../../../../shared/contract/csv-choices.ts";
import type { CsvOptions } from "../../../../../shared/contract/csv-options.ts";
import { InputError } from "../message.ts";
import type { Remarks } from "../remarks.ts";
import { CsvScanner, type CsvSyntax } from "./scanner.ts";
import { SET_HEADER, SET_SEPARATOR, shown } from "./ways-out.ts";

/** Where the table starts, and how its cells are set apart. */
export interface CsvLayout extends CsvSyntax {
  /** The header is the first row from this line on that is not blank. */
  readonly firstLine: number;
}

interface SampleRow {
  readonly line: number;
  readonly cells: readonly string[];
}

/** The table that one separator would give. */
interface Candidate {
  readonly separator: string;
  readonly titles: readonly SampleRow[];
  readonly header: SampleRow;
  readonly body: readonly SampleRow[];
  readonly misfits: number;
}

export const SAMPLE_BYTES = 64 * 1024;
const SAMPLE_ROWS = 200;
const MAX_TITLE_ROWS = 30;
const SEPARATOR_HINT = /^"?sep=(.)"?[,;\t]*[\r\n]/i;
const FIGURE = /^[-+]?\d[\d.,]*$/;

/** Tells the layout from the first bytes, as far as the options leave it open. */
export function findLayout(head: Buffer, options: CsvOptions, remarks: Remarks): CsvLayout {
  const sample = head.subarray(0, SAMPLE_BYTES);
  const isWhole = head.length < SAMPLE_BYTES;
  const start = sample.toString();
  if (options.dialect === "ammeter") {
    return { separator: options.separator ?? ",", firstLine: options.headerLine ?? 1 };
  }
  const hint = SEPARATOR_HINT.exec(start)?.[1];
  const hinted = hint && CSV_SEPARATOR.test(hint) ? hint : undefined;
  const given = options.separator ?? hinted;
  const fromLine = options.headerLine ?? (hinted ? 2 : 1);
  const samples = (given ? [given] : [...SEPARATORS.values()]).map((separator) => {
    return { separator, rows: sampleRows(sample, isWhole, separator, fromLine) };
  });
  const maxTitles = options.headerLine ? 0 : MAX_TITLE_ROWS;
  const candidates = samples.flatMap(({ separator, rows }) => candidateIn(rows, separator, maxTitles) ?? []);
  const lines = start.split(/\r\n?|\n/);
  const best = choose(candidates, lines, remarks);
  if (best) acceptTitles(best, remarks);

  // A file of one column has no candidate, and nor has one whose rows are wrong, which reading it will show.
  const width = ({ rows }: (typeof samples)[number]): number => rows[0]?.cells.length ?? 0;
  const { separator } = best ?? samples.toSorted((a, b) => width(b) - width(a))[0];
  const firstLine = best?.header.line ?? fromLine;
  const header =
    lines
      .slice(firstLine - 1)
      .find((line) => /[^\s,;|]/.test(line))
      ?.replace(/"[^"]*"/g, "x") ?? "";
  // Spaces around the header's separators are the writer's style. Otherwise spaces are data.
  const mayPad = separator.trim() !== "";
  const trimsStart = mayPad && header.includes(`${separator} `);
  return { separator, firstLine, trimsStart, trimsEnd: trimsStart && header.includes(` ${separator}`) };
}

function sampleRows(sample: Buffer, isWhole: boolean, separator: string, fromLine: number): SampleRow[] {
  const scanner = new CsvScanner({ separator, trimsStart: true }, Infinity, fromLine);
  scanner.feed(sample);
  if (isWhole) scanner.feed(undefined);
  const rows: SampleRow[] = [];
  try {
    while (rows.length < SAMPLE_ROWS && scanner.next()) {
      if (!scanner.isBlank()) rows.push({ line: scanner.line, cells: scanner.texts().map((cell) => cell.trim()) });
    }
  } catch (error) {
    // If this is the right separator, the fault is met again when the file is read.
    if (!(error instanceof InputError)) throw error;
  }
  // A header may be longer than the sample.
  return rows.length > 0 || isWhole ? rows : sampleRows(sample, true, separator, fromLine);
}

/** The header is the first row of several names that most of the rows under it fit. */
function candidateIn(rows: readonly SampleRow[], separator: string, maxTitles: number): Candidate | undefined {
  for (const [at, header] of rows.slice(0, maxTitles + 1).entries()) {
    if (filled(header) < 2) continue;
    const body = rows.slice(at + 1);
    if (at > 0 && (body.length === 0 || hasFigure(header))) continue;
    const width = header.cells.findLastIndex((name) => name !== "") + 1;
    const fits = ({ cells }: SampleRow): boolean =>
      cells.length >= width && cells.every((cell, column) => cell === "" || header.cells[column]);
    const misfits = body.filter((row) => !fits(row)).length;
    if (misfits === 0 || misfits < body.length / 2) {
      return { separator, titles: rows.slice(0, at), header, body, misfits };
    }
  }
  return undefined;
}

function choose(candidates: readonly Candidate[], lines: readonly string[], remarks: Remarks): Candidate | undefined {
  const compare = (a: Candidate, b: Candidate): number =>
    Math.sign(a.misfits) - Math.sign(b.misfits) || a.header.line - b.header.line || filled(b.header) - filled(a.header);
  const [best, rival] = candidates.toSorted(compare);
  if (!rival || compare(best, rival) !== 0) return best;
  const [one, other] = [best, rival].map(({ separator }) => separatorName(separator));
  const header = shown(lines[best.header.line - 1]);
  const problem = `the separator in ${header} could be the ${one} or the ${other}.`;
  throw new InputError(best.header.line, `${problem} ${remarks.wayOut(SET_SEPARATOR)}`);
}

/** Rows are left out only if they look like titles, since they might be a header that lacks a name. */
function acceptTitles({ titles, header, body, separator }: Candidate, remarks: Remarks): void {
  const last = titles.at(-1);
  if (!last) return;
  const isSetOff = header.line > last.line + 1;
  const areLone = titles.every((row) => filled(row) === 1 || row.cells[0].startsWith("#"));
  const standsOut = last.cells.length > 1 || last.cells[0].includes(" ") || body.some(hasFigure);
  const areShort = titles.every((row) => filled(row) < filled(header)) && !titles.slice(1).some(isAllFigures);
  const first = shown(titles[0].cells.filter((cell) => cell !== "").join(separator));
  if ((areLone && standsOut) || (isSetOff && areShort)) {
    remarks.note(`The header is line ${header.line}. What is above it, from ${first} on, is left out.`);
    return;
  }
  const problem = `${first} could be the header, or a title above the header on line ${header.line}.`;
  throw new InputError(titles[0].line, `${problem} ${remarks.wayOut(SET_HEADER)}`);
}

function filled({ cells }: SampleRow): number {
  return cells.filter((cell) => cell !== "").length;
}

function hasFigure({ cells }: SampleRow): boolean {
  return cells.some((cell) => FIGURE.test(cell));
}

function isAllFigures({ cells }: SampleRow): boolean {
  return cells.every((cell) => FIGURE.test(cell));
}
