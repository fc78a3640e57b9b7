import type { ConfigReport, ConfigFinding } from "../../../../../shared/amps/config-report.ts";
import { formatCount } from "../../../../../shared/base/format.ts";

/** A report is copied from thread to thread in one piece, so its size must have a limit. */
export const MAX_LISTED = 2000;

/** For the window. Everything was checked, but each list of the summary is cut, and a note says so. */
export function shorten(report: ConfigReport): ConfigReport {
  const cutFiles = new Set<string>();
  const cut = <Item>(items: readonly Item[], file: string): readonly Item[] => {
    if (items.length > MAX_LISTED) cutFiles.add(file);
    return items.slice(0, MAX_LISTED);
  };
  const instances = report.instances.map(({ entries, transports, actions, journal, ...instance }) => ({
    ...instance,
    entries: cut(entries, instance.file),
    transports: cut(transports, instance.file),
    actions: cut(actions, instance.file),
    journal: journal && { ...journal, topics: cut(journal.topics, instance.file) },
  }));
  const links = report.links.map((link) => ({ ...link, topics: cut(link.topics, link.file) }));
  const notes = [...cutFiles].map((file): ConfigFinding => ({
    severity: "note",
    code: "summary-cut",
    file,
    line: 1,
    reason: `All of this file was checked, but Summary and Replication show only the first ${formatCount(MAX_LISTED)} of each list.`,
    fix: "ammeter config check -json lists every topic.",
  }));
  return { ...report, instances, links, findings: [...report.findings, ...notes] };
}
