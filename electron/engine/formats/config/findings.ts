import {
  SEVERITIES,
  type ConfigFinding,
  type ConfigPlace,
  type Severity,
} from "../../../../shared/amps/config-report.ts";
import { formatCount } from "../../../../shared/base/format.ts";
import { maskValue } from "./secrets.ts";

type Report = (code: string, at: ConfigPlace, reason: string, fix: string, related?: ConfigPlace) => void;

/** More than this of one kind tell the reader nothing new. */
export const MAX_FINDINGS_OF_A_KIND = 1000;

/** Collects findings. Rules that reach the same one from two sides report it once. */
export class ConfigFindings {
  readonly #all = new Map<string, ConfigFinding>();
  readonly #counts = new Map<string, number>();

  readonly error = this.#reporter("error");
  readonly warning = this.#reporter("warning");
  readonly note = this.#reporter("note");

  /** Errors first, then in the order of the files and their lines. */
  sorted(files: readonly string[]): ConfigFinding[] {
    return [...this.#all.values()].sort(
      (a, b) =>
        SEVERITIES.indexOf(a.severity) - SEVERITIES.indexOf(b.severity) ||
        files.indexOf(a.file) - files.indexOf(b.file) ||
        a.line - b.line,
    );
  }

  #reporter(severity: Severity): Report {
    return (code, at, reason, fix, related) => {
      const kind = `${severity} ${code}`;
      const count = this.#counts.get(kind) ?? 0;
      if (count > MAX_FINDINGS_OF_A_KIND) return;
      const words =
        count < MAX_FINDINGS_OF_A_KIND
          ? { reason: maskValue(reason), fix: maskValue(fix) }
          : {
              reason: `Only the first ${formatCount(count)} findings of this kind are listed. There are more from here on.`,
              fix: "Mend those, and check again.",
            };
      const finding = { severity, code, ...placeOf(at), ...words };
      const identity = JSON.stringify(finding);
      if (!this.#all.has(identity)) this.#counts.set(kind, count + 1);
      this.#all.set(identity, related ? { ...finding, related: placeOf(related) } : finding);
    };
  }
}

export function placeOf({ file, line }: ConfigPlace): ConfigPlace {
  return { file, line };
}

/** `a, b and c`, cut short when the list is long. */
export function listOf(items: readonly string[], most = 4): string {
  const shown = items.length > most ? [...items.slice(0, most - 1), `${items.length - most + 1} more`] : items;
  return shown.length < 2 ? shown.join("") : `${shown.slice(0, -1).join(", ")} and ${shown.at(-1)}`;
}
