import { AmmeterError } from "./errors.ts";
import { putTabsInOnePane } from "./workspace-migration.ts";

/** Turns the JSON of one version into that of the next. For a file of lines, it gets one line at a time. */
type Migration = (data: never) => unknown;

interface StoredFormat {
  /** The version that is written. */
  readonly version: number;
  /** By the version that each one starts from. */
  readonly migrations?: Readonly<Record<number, Migration>>;
}

/**
 * Every kind of file that Ammeter stores. To change one, raise its version here, add the migration, and add a sample
 * named `<name>-v<version>` to test/fixtures/formats. A new field that old readers can ignore needs no new version.
 */
const FORMATS = {
  settings: { version: 1 },
  profiles: { version: 1 },
  workspace: { version: 2, migrations: { 1: putTabsInOnePane } },
  preferences: { version: 1 },
  // Version 1 lay inside the preferences, and needs the workspace to be understood: see watch-migration.ts.
  watches: { version: 2 },
  "watch-export": { version: 1 },
  view: { version: 1 },
  window: { version: 1 },
  keychain: { version: 1 },
  "action-log": { version: 1 },
  "saved-messages": { version: 1 },
  "repair-journal": { version: 1 },
  "publish-store": { version: 1 },
  "bookmark-log": { version: 1 },
  "bookmark-ring": { version: 1 },
  trace: { version: 1 },
  case: { version: 1 },
  "case-file": { version: 1 },
} satisfies Record<string, StoredFormat>;

export type FormatName = keyof typeof FORMATS;
export const STORED_FORMATS: Readonly<Record<FormatName, StoredFormat>> = FORMATS;

export function versionOf(name: FormatName): number {
  return STORED_FORMATS[name].version;
}

/** A newer file is never read in part or written to, since that would lose what this release does not know. */
export function refuseNewer(name: FormatName, version: number, file: string): void {
  if (version <= versionOf(name)) return;
  const versions = `version ${version}; this one reads up to ${versionOf(name)}`;
  throw new AmmeterError("newer-version", `${file} was written by a newer Ammeter (${versions}).`);
}

/** Brings what was stored as `version` up to today's version. `file` names it in an error. */
export function migrate(name: FormatName, version: number, data: unknown, file: string): unknown {
  refuseNewer(name, version, file);
  let migrated = data;
  for (let from = version; from < versionOf(name); from++) {
    const migration = STORED_FORMATS[name].migrations?.[from];
    if (!migration) throw new AmmeterError("bad-file", `${file} is damaged: there is no version ${version}.`);
    migrated = migration(migrated as never);
  }
  return migrated;
}
