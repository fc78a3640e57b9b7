// Opens a 1 GB server log in the real window, and has lnav index the same file. Flags: --mb=N, --no-lnav.
import { strictEqual } from "node:assert";
import { execFileSync } from "node:child_process";
import { closeSync, fsyncSync, mkdirSync, mkdtempSync, openSync, rmSync, writeFileSync, writeSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { formatCount } from "../../shared/base/format.ts";
import { launchApp, skipDemo } from "../support/app.ts";
import { measureOpening, measureProgram, shows, timed } from "./large-file.ts";
import { markdownTable, TARGET_HEADER, targetRow, times } from "./support.ts";

const ENTRIES_PER_WRITE = 20_000;
const START_MS = Date.UTC(2026, 2, 4, 22);
const WARNING_EVERY = 10_000;
/** It is in one entry. */
const WANTED_TEXT = '"id":4711,';

/** lnav knows no AMPS log, and would guess at each line without this. */
const LNAV_FORMAT = {
  $schema: "https://lnav.org/schemas/format-v1.schema.json",
  amps_log: {
    title: "AMPS",
    regex: {
      entry: {
        pattern: String.raw`^(?<timestamp>\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+[+-]\d\d:\d\d) \[(?<thread>\d+)\] (?<level>\w+): (?<id>\w\w-\d{4}) (?<body>.*)`,
      },
    },
    level: { trace: "trace", info: "info", warning: "warning" },
    sample: [{ line: entry(1).trimEnd() }],
  },
};

const { values: flags } = parseArgs({
  options: { mb: { type: "string", default: "1000" }, "no-lnav": { type: "boolean" } },
});

function message(n: number): string {
  const client = `client[feed-${n % 200}]`;
  if (n % WARNING_EVERY === 0) return `warning: 70-0011 ${client} slow consumption detected, offline messages.`;
  if (n % 1000 === 500)
    return `info: 1F-9999 A made-up entry of three lines\n  name: feed-${n % 200}\n  address: 192.0.2.7`;
  if (n % 5 === 0) return `info: 07-0013 ${client} disconnected: connection closed.`;
  return `trace: 12-0001 ${client} publish command received: {"c":"p","t":"px"}{"id":${n},"px":${100 + (n % 900)}.25}`;
}

/** One entry in fifty is stamped before the one above it, as happens among a server's threads. */
function entry(n: number): string {
  const clock = new Date(START_MS + n * 4 - (n % 50 === 49 ? 6 : 0)).toISOString().slice(0, -1);
  return `${clock}1230-05:00 [${1 + (n % 40)}] ${message(n)}\n`;
}

function writeLog(path: string, wantedBytes: number): { bytes: number; entries: number } {
  const file = openSync(path, "w");
  let [bytes, entries] = [0, 0];
  for (; bytes < wantedBytes; entries += ENTRIES_PER_WRITE) {
    bytes += writeSync(file, Array.from({ length: ENTRIES_PER_WRITE }, (_, at) => entry(entries + at)).join(""));
  }
  fsyncSync(file);
  closeSync(file);
  return { bytes, entries };
}

async function measureAmmeter(path: string, home: string, entries: number) {
  await (await launchApp(home)).close();
  const app = await launchApp(home);
  try {
    const opening = await measureOpening(
      app,
      "Open server logs",
      path,
      "70-0011",
      `complete · ${formatCount(entries)} entries`,
    );
    const narrowed = async (narrow: () => Promise<unknown>, count: number): Promise<number> => {
      const [, ms] = await timed(async () => {
        await narrow();
        await app.page.waitForFunction(
          (end) => document.querySelector(".status-line")!.textContent.endsWith(end),
          ` ${formatCount(count)} shown`,
          { polling: 20, timeout: 120_000 },
        );
      });
      return ms;
    };
    const level = app.page.getByRole("combobox", { name: "Level" });
    const levelMs = await narrowed(() => level.selectOption("warning"), entries / WARNING_EVERY);
    await level.selectOption({ label: "All levels" });
    await app.page.getByRole("searchbox", { name: "Search the log" }).fill(WANTED_TEXT);
    const textMs = await narrowed(() => app.page.keyboard.press("Enter"), 1);
    await shows(app, "[role=gridcell]", WANTED_TEXT);
    return { ...opening, levelMs, textMs };
  } finally {
    await app.close();
  }
}

/** With no screen, and a home of its own. It indexes the file, and prints its last line. */
async function measureLnav(path: string, folder: string) {
  mkdirSync(join(folder, "lnav/formats/amps"), { recursive: true });
  writeFileSync(join(folder, "lnav/formats/amps/format.json"), JSON.stringify(LNAV_FORMAT));
  const env = { ...process.env, HOME: folder, XDG_CONFIG_HOME: folder, TMPDIR: folder };
  const args = ["-I", join(folder, "lnav"), "-n", "-c"];
  const sample = join(folder, "sample.log");
  const { entries } = writeLog(sample, 1);
  const counted = execFileSync("lnav", [...args, ";SELECT count(*) FROM amps_log", sample], { env, encoding: "utf8" });
  strictEqual(Number(/\d+/.exec(counted)?.[0]), entries, "lnav does not read the log as entries.");
  const version = execFileSync("lnav", ["-V"], { env, encoding: "utf8" }).trim();
  return { version, ...(await measureProgram("lnav", [...args, ":goto -1", path], env)) };
}

const folder = mkdtempSync(join(tmpdir(), "ammeter-bench-"));
try {
  const path = join(folder, "large.log");
  const { bytes, entries } = writeLog(path, Number(flags.mb) * 1e6);
  skipDemo(folder);
  const ours = await measureAmmeter(path, join(folder, "home"), entries);
  const theirs = flags["no-lnav"] ? undefined : await measureLnav(path, folder);
  const ms = (value: number): string => `${formatCount(value)} ms`;
  const mb = (value: number): string => `${formatCount(value / 1e6)} MB`;
  console.log(`A log of ${mb(bytes)} with ${formatCount(entries)} entries, in the page cache.\n`);
  console.log(
    markdownTable([
      ["Measure", "Ammeter", theirs?.version ?? "lnav"],
      ["Whole file indexed", ms(ours.allMs), theirs ? ms(theirs.allMs) : ""],
      ["Peak memory (Ammeter: above its empty window)", mb(ours.addedBytes), theirs ? mb(theirs.addedBytes) : ""],
      ["Warnings and above", ms(ours.levelMs), ""],
      ["A search for a text", ms(ours.textMs), ""],
    ]),
  );
  const targets = [
    targetRow("First lines shown", ours.firstMs, "≤", 1000, ms),
    targetRow("Memory", ours.addedBytes, "≤", bytes / 4, mb),
    ...(theirs ? [targetRow("Speed of indexing, against lnav", theirs.allMs / ours.allMs, "≥", 1, times)] : []),
  ];
  console.log(`\n${markdownTable([TARGET_HEADER, ...targets])}`);
} finally {
  rmSync(folder, { recursive: true, force: true });
}
