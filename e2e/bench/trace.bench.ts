// Opens a 1 GB capture in the real window, and has tshark read the same file. Flags: --mb=N, --no-tshark.
import { strictEqual } from "node:assert";
import { spawnSync } from "node:child_process";
import { closeSync, fsyncSync, mkdtempSync, openSync, rmSync, writeSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { formatCount } from "../../shared/base/format.ts";
import { captureOf, Conversation, frame } from "../../test/support/captures.ts";
import { launchApp, skipDemo } from "../support/app.ts";
import { measureOpening, measureProgram, timed } from "./large-file.ts";
import { markdownTable, TARGET_HEADER, targetRow, times } from "./support.ts";

const PCAP_HEADER_BYTES = 24;
const FRAMES_PER_ROUND = 20_000;

/** A logon and a subscription come before it. */
const FIRST_UPDATE = 2;
const SYMBOLS = 5000;
const SYMBOL = 4321;

/** Each is a body filter, and whether it should show the nth update. tshark is given the first alone. */
const FILTERS: readonly (readonly [string, (n: number) => boolean])[] = [
  [`/symbol = 'SYM${SYMBOL}'`, (n) => n % SYMBOLS === SYMBOL],
  ["/px > 990 AND /trader LIKE '-1[0-9]'", (n) => n % 900 >= 890 && n % 40 >= 10 && n % 40 < 20],
];

const { values: flags } = parseArgs({
  options: { mb: { type: "string", default: "1000" }, "no-tshark": { type: "boolean" } },
});

/** As tcpdump would see a busy subscription: one frame for each update, cut into Ethernet packets. */
function writeCapture(path: string, wantedBytes: number): { bytes: number; frames: number } {
  const conversation = new Conversation({ segmentBytes: 1448 })
    .client(frame({ c: "logon", cid: "0", client_name: "bench", mt: "json" }))
    .client(frame({ c: "subscribe", cid: "1", sub_id: "1", t: "executions" }));
  const update = (n: number): Buffer =>
    frame(
      `{"c":"p","t":"executions","sids":"1","k":"1387759681662${1_000_000 + (n % 1_000_000)}"}`,
      `{"id":${n},"symbol":"SYM${n % SYMBOLS}","side":"buy","qty":${n % 977},"px":${100 + (n % 900)}.25,"book":"rates-emea",` +
        `"trader":"trader-${n % 40}","venue":"XLON","status":"filled","note":"the quick brown fox"}`,
    );
  const file = openSync(path, "w");
  let [bytes, frames] = [0, FIRST_UPDATE];
  for (; bytes < wantedBytes; frames += FRAMES_PER_ROUND) {
    conversation.server(Buffer.concat(Array.from({ length: FRAMES_PER_ROUND }, (_, at) => update(frames + at))));
    bytes += writeSync(file, captureOf(conversation.segments.splice(0)).subarray(bytes > 0 ? PCAP_HEADER_BYTES : 0));
  }
  fsyncSync(file);
  closeSync(file);
  return { bytes, frames };
}

async function measureAmmeter(path: string, home: string, frames: number) {
  await (await launchApp(home)).close();
  const [app, startMs] = await timed(() => launchApp(home));
  const opening = await measureOpening(
    app,
    "Open a trace file",
    path,
    "logon",
    `complete · ${formatCount(frames)} frames`,
  );
  const filterMs: number[] = [];
  for (const [filter, isShown] of FILTERS) {
    let count = 0;
    for (let n = FIRST_UPDATE; n < frames; n++) if (isShown(n)) count++;
    const [, ms] = await timed(async () => {
      await app.page.getByRole("textbox", { name: "Display filter" }).fill(filter);
      await app.page.keyboard.press("Enter");
      await app.page.waitForFunction(
        (wanted) => new RegExp(wanted).test(document.querySelector(".status-line")!.textContent),
        ` ${formatCount(count)} shown(?! so far)`,
        { polling: 20, timeout: 120_000 },
      );
    });
    filterMs.push(ms);
  }
  await app.close();
  const [again, restartMs] = await timed(() => launchApp(home));
  await again.page.getByRole("button", { name: "Read it again" }).waitFor();
  await again.close();
  return { ...opening, startMs, restartMs, filterMs };
}

/** tshark has no AMPS dissector, so it stops at TCP. */
const measureTshark = (path: string) => measureProgram("tshark", ["-n", "-r", path]);

/** It looks in each packet, and so misses the few values that lie across two. */
function measureContains(path: string): number {
  const start = performance.now();
  const args = ["-n", "-r", path, "-Y", `tcp contains "SYM${SYMBOL}"`];
  const { status, stdout } = spawnSync("tshark", args, { stdio: ["ignore", "pipe", "ignore"] });
  strictEqual(status === 0 && stdout.length > 0, true, "tshark found nothing.");
  return performance.now() - start;
}

const folder = mkdtempSync(join(tmpdir(), "ammeter-bench-"));
try {
  const path = join(folder, "large.pcap");
  const { bytes, frames } = writeCapture(path, Number(flags.mb) * 1e6);
  skipDemo(folder);
  const ours = await measureAmmeter(path, join(folder, "home"), frames);
  const theirs = flags["no-tshark"] ? undefined : await measureTshark(path);
  const containsMs = theirs && measureContains(path);
  const ms = (value: number): string => `${formatCount(value)} ms`;
  const mb = (value: number): string => `${formatCount(value / 1e6)} MB`;
  const both = (show: (run: NonNullable<typeof theirs>) => string): string[] => [
    show(ours),
    theirs ? show(theirs) : "",
  ];
  console.log(`A pcap file of ${mb(bytes)} with ${formatCount(frames)} frames, in the page cache.\n`);
  console.log(
    markdownTable([
      ["Measure", "Ammeter", "tshark -n -r", "Target"],
      ["First frames shown", ...both((run) => ms(run.firstMs)), "≤ 1,000 ms"],
      ["Whole file read", ...both((run) => ms(run.allMs)), ""],
      ["Speed", ...both((run) => `${mb((bytes / run.allMs) * 1000)}/s`), "≥ 100 MB/s"],
      ["Peak memory (Ammeter: above its empty window)", ...both((run) => mb(run.addedBytes)), `< ${mb(bytes / 4)}`],
      ["Start with no trace", ms(ours.startMs), "", ""],
      ["Start after quitting with the trace open", ms(ours.restartMs), "", "no slower"],
      ...FILTERS.map(([filter], nth) => [
        `The filter \`${filter}\``,
        ms(ours.filterMs[nth]),
        containsMs && nth === 0 ? `${ms(containsMs)} with \`contains\`` : "",
        "",
      ]),
    ]),
  );
  if (containsMs) {
    const rows = [
      targetRow("A body filter against `contains`", containsMs / ours.filterMs[0], "≥", 4, times),
      targetRow("The same, with opening the file", containsMs / (ours.allMs + ours.filterMs[0]), "≥", 4, times),
    ];
    console.log(`\n${markdownTable([TARGET_HEADER, ...rows])}`);
  }
} finally {
  rmSync(folder, { recursive: true, force: true });
}
