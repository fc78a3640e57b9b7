import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { World } from "../world.ts";

// The judge reads the engine's files by itself, so that a fault in a reader cannot hide one in a writer.

/** A line that was cut short is left out. */
export function linesOf(text: string) {
  return text.split("\n").flatMap((line) => {
    try {
      return [JSON.parse(line)];
    } catch {
      return [];
    }
  });
}

const linesIn = (path: string) => (existsSync(path) ? linesOf(readFileSync(path, "utf8")) : []);

export function bodiesIn(path: string): string[] {
  return linesIn(path).flatMap(({ body }) => body ?? []);
}

export function readJournal(path: string) {
  const [header, ...lines] = linesIn(path);
  const records = lines.filter((line) => line.changes);
  for (const { changes } of records) {
    for (const { after } of changes.filter((change) => change.after?.replaces)) {
      const original = changes.at(-1).before.body;
      after.body = original.slice(0, after.replaces[0]) + after.body + original.slice(after.replaces[1]);
    }
  }
  const standings = records.map(() => ({ state: "planned", stage: 0, note: undefined }));
  for (const { records: runs = [], ...standing } of lines)
    for (const [first, last] of runs) standings.fill(standing, first, last + 1);
  const { places, warnings } = lines.find((line) => line.places) ?? {};
  return { header, records, standings, places, warnings };
}

export function bodiesBefore(journal: string): string[] {
  return readJournal(journal).records.flatMap(({ changes }) => changes.flatMap(({ before }) => before?.body ?? []));
}

/** Each action with its outcome's fields, if it has one, and the times at which it began and ended. */
export function loggedActions({ operator }: World) {
  const actions = new Map();
  for (const line of linesIn(join(operator.home, "action-log.jsonl"))) {
    const atMs = Date.parse(line.time);
    if (line.event === "action") actions.set(line.id, { ...line, count: undefined, fromMs: atMs });
    else if (actions.has(line.id)) Object.assign(actions.get(line.id), line, { toMs: atMs });
  }
  return [...actions.values()];
}
