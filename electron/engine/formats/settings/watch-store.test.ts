import { copyFileSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import saved from "../../../../test/fixtures/formats/watches-v1.json";
import workspaceFile from "../../../../test/fixtures/formats/workspace-v1.json";
import { scratchFolder } from "../../../../test/support/scratch-folder.ts";
import { SettingsStore } from "./settings-store.ts";
import { migrateWatches } from "./watch-migration.ts";
import { openWatchFile } from "./watch-store.ts";

const sample = join(import.meta.dirname, "../../../../test/fixtures/formats/watches-v2.json");
/** The saved workspace, with its tab under the id that the saved watches name. */
const workspace = { ...workspaceFile.data, tabs: [{ ...workspaceFile.data.tabs[0], id: "tab-1" }] };
const [tab] = workspace.tabs;

function open(home: string) {
  const problems = [];
  const onProblem = (message) => problems.push(message);
  return { watches: openWatchFile(home, new SettingsStore(home, onProblem), onProblem).data, problems };
}

function homeOfVersionOne() {
  const home = scratchFolder();
  const write = (name, data) =>
    writeFileSync(join(home, `${name}.json`), JSON.stringify({ format: `ammeter-${name}`, version: 1, data }));
  write("preferences", { watches: saved });
  write("workspace", workspace);
  return { home, write };
}

test("version 1 watches get their view's query and profile, and keep them when the tab is gone", () => {
  const { home, write } = homeOfVersionOne();
  const onRows = { profileId: "sandbox", query: tab.params };
  const watches = [
    { id: "a", server: "east", condition: { kind: "row", ...onRows, filter: "/qty > 5" } },
    { id: "b", server: "east", condition: { kind: "silence", ...onRows, seconds: 30 } },
    { id: "c", server: "east", condition: { kind: "row-count", ...onRows, limit: 1000 } },
    { id: "d", server: "east", condition: saved[3].condition },
  ];
  expect(open(home)).toEqual({ watches, problems: [] });
  write("workspace", { connections: [], tabs: [] });
  expect(open(home)).toEqual({ watches, problems: [] });
});

test.each([
  ["had been closed", undefined],
  ["another topic", { ...workspace, tabs: [{ ...tab, params: { topic: "fills" } }] }],
  ["cannot be read", { ...workspace, tabs: [{ ...tab, params: null }] }],
  ["server is not known", { ...workspace, connections: [] }],
])("one whose view is lost stays listed, and says: %s", (why, changed) => {
  const description = "A row of orders matches /qty > 5";
  const condition = { kind: "unusable", description, why: expect.stringContaining(why), stored: saved[0] };
  expect(migrateWatches([saved[0]], changed)).toEqual([{ id: "a", server: "east", condition }]);
});

test("a damaged one, or one of another version, is kept but not run", () => {
  const stored = [{ ...saved[0], version: 2 }, { ...saved[1], condition: { kind: "silence" } }, null];
  expect(migrateWatches(stored, workspace).map(({ condition }) => condition)).toMatchObject(
    stored.map((each) => ({ kind: "unusable", stored: each })),
  );
});

test("the saved sample is read whole, and a newer file is left alone", () => {
  const { home } = homeOfVersionOne();
  const path = join(home, "watches.json");
  copyFileSync(sample, path);
  expect(open(home)).toEqual({ watches: JSON.parse(readFileSync(sample, "utf8")).data, problems: [] });

  const newer = JSON.stringify({ format: "ammeter-watches", version: 3, data: [] });
  writeFileSync(path, newer);
  expect(open(home)).toEqual({ watches: undefined, problems: [expect.stringContaining("newer Ammeter")] });
  expect(readFileSync(path, "utf8")).toBe(newer);
});

test("the saved sample of a watch on groups is read whole", () => {
  const { home } = homeOfVersionOne();
  const groupSample = sample.replace(/\.json$/, "-group.json");
  copyFileSync(groupSample, join(home, "watches.json"));
  expect(open(home)).toEqual({ watches: JSON.parse(readFileSync(groupSample, "utf8")).data, problems: [] });
});
