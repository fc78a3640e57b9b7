import { SEVERITIES, type Finding, type Place, type Severity } from "../../../../shared/amps/config-report.ts";
import { maskValue } from "./secrets.ts";

type Report = (code: string, at: Place, reason: string, fix: string, related?: Place) => void;

/** Collects findings. Rules that reach the same one from two sides report it once. */
export class Findings {
  readonly #all = new Map<string, Finding>();

  readonly error = this.#reporter("error");
  readonly warning = this.#reporter("warning");
  readonly note = this.#reporter("note");

  /** Errors first, then in the order of the files and their lines. */
  sorted(files: readonly string[]): Finding[] {
    return [...this.#all.values()].sort(
      (a, b) =>
        SEVERITIES.indexOf(a.severity) - SEVERITIES.indexOf(b.severity) ||
        files.indexOf(a.file) - files.indexOf(b.file) ||
        a.line - b.line,
    );
  }

  #reporter(severity: Severity): Report {
    return (code, at, reason, fix, related) => {
      const finding = { severity, code, ...placeOf(at), reason: maskValue(reason), fix: maskValue(fix) };
      this.#all.set(JSON.stringify(finding), related ? { ...finding, related: placeOf(related) } : finding);
    };
  }
}

export function placeOf({ file, line }: Place): Place {
  return { file, line };
}

/** `a, b and c`, cut short when the list is long. */
export function listOf(items: readonly string[], most = 4): string {
  const shown = items.length > most ? [...items.slice(0, most - 1), `${items.length - most + 1} more`] : items;
  return shown.length < 2 ? shown.join("") : `${shown.slice(0, -1).join(", ")} and ${shown.at(-1)}`;
}
