import { fork } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { _electron, type ElectronApplication, type Page } from "playwright-core";
import { SETTINGS_FORMAT } from "../../../electron/engine/formats/settings/formats.ts";
import { VersionedFile } from "../../../electron/engine/formats/settings/versioned-file.ts";
import { executableIn, findElectron } from "../../../scripts/electron.mjs";
import { appBytes } from "../support.ts";
import type { Streamed } from "./feed.ts";
import type { Frame } from "./page/monitor.ts";
import { profiler, type Profiled } from "./profile.ts";
import { bundlePeer, OUT, ROOT, type Feeder } from "./setup.ts";
import { FIRST_ID, PROBE_ID, TOPIC, type Digest } from "./workload.ts";

export const PACED_PER_SECOND = 100_000;
const WINDOW_PX = [1440, 900] as const;
/** Lets a new window finish starting, and a loaded one finish collecting, before its memory is read. */
export const SETTLE_MS = 1500;

export interface Run {
  readonly subject: "ammeter" | "ag-grid" | "perspective";
  readonly seconds: number;
  readonly withoutRecorder?: boolean;
  /** Stops after the sort. */
  readonly loadOnly?: boolean;
  readonly screenshot?: string;
  /** A folder for CPU profiles. */
  readonly profiles?: string;
}

export interface Smoothness {
  readonly perSecond: number;
  readonly framesPerSecond: number;
  readonly longestFrameMs: number;
  /** From a probe's sending to the end of the first frame that shows it, or a later one. */
  readonly p99Ms: number;
  readonly lastLagMs: number;
}

export interface Figures {
  readonly rows: number;
  readonly bodyBytes: number;
  readonly firstRowsMs: number;
  readonly loadMs: number;
  readonly sortMs: number;
  readonly sortLongestFrameMs: number;
  readonly emptyBytes: number;
  readonly loadedBytes: number;
  readonly endBytes: number;
  readonly flood?: Smoothness;
  readonly paced?: Smoothness;
  readonly control?: { readonly sortAnswerMs: number; readonly pauseMs: number; readonly stopMs: number };
  readonly matchesModel: boolean;
}

export async function measureFloor(feeder: Feeder): Promise<number> {
  await feeder.call("reset");
  const floor = fork(join(OUT, "floor.cjs"), [String(feeder.port)], { execArgv: ["--max-old-space-size=4096"] });
  await feeder.call("awaitQuery", false);
  const [[{ endMs, rows }], startMs] = await Promise.all([once(floor, "message"), feeder.call("answer")]);
  floor.kill();
  if (rows !== feeder.rows) throw new Error(`The floor read ${rows} rows of ${feeder.rows}.`);
  return endMs - startMs;
}

/** An open grid that has no rows yet. */
export interface Grid {
  readonly app: ElectronApplication;
  readonly page: Page;
  readonly step: Profiled;
  until(wanted: Partial<Frame>): Promise<Frame[]>;
  /** Has the feeder answer the query that it is holding. */
  load(): Promise<Pick<Figures, "firstRowsMs" | "loadMs">>;
}

export async function withGrid<Result>(
  feeder: Feeder,
  run: Run,
  use: (grid: Grid) => Promise<Result>,
): Promise<Result> {
  await feeder.call("reset");
  const home = mkdtempSync(join(tmpdir(), "ammeter-bench-"));
  const app = await launch(feeder.port, home, run);
  try {
    const page = await prepare(app, feeder.port, run);
    const step: Profiled = run.profiles ? await profiler(app, page, run.profiles) : (_name, act) => act();
    const until: Grid["until"] = (wanted) => page.evaluate(`monitor.until(${JSON.stringify(wanted)})`);
    const load: Grid["load"] = () =>
      step("load", async () => {
        await page.evaluate("monitor.start()");
        const startMs = await feeder.call("answer");
        const frames = await until({ rowCount: feeder.rows, id: FIRST_ID });
        const firstRowsMs = frames.find((frame) => frame.id !== undefined)!.timeMs - startMs;
        return { firstRowsMs, loadMs: frames.at(-1)!.timeMs - startMs };
      });
    return await use({ app, page, step, until, load });
  } finally {
    await app.close();
    rmSync(home, { recursive: true, force: true, maxRetries: 5 });
  }
}

/** A load and nothing else, in an app of its own. */
export function measureLoad(feeder: Feeder, run: Run): Promise<number> {
  return withGrid(feeder, run, async ({ load }) => {
    await feeder.call("awaitQuery", false);
    await sleep(SETTLE_MS);
    return (await load()).loadMs;
  });
}

/** The same steps for every grid: load, sort, updates, and a check against the model. */
export function measureGrid(feeder: Feeder, run: Run): Promise<Figures> {
  return withGrid(feeder, run, async ({ app, page, step, until, load }) => {
    const stream = async (perSecond?: number): Promise<Smoothness> => {
      await page.evaluate("monitor.start()");
      const streamed = await (perSecond
        ? feeder.call("stream", run.seconds, perSecond)
        : feeder.call("stream", run.seconds));
      return smoothness(streamed, await until({ probe: streamed.probes.at(-1)![0] }));
    };
    await feeder.call("awaitQuery", !run.loadOnly);
    const emptyBytes = await settledBytes(app);

    const loaded = await load();
    await sleep(SETTLE_MS / 3);

    await page.evaluate("subject.pingEngine?.()");
    const [sortStartMs, sorting] = await step("sort", async () => {
      const clickMs = await page.evaluate<number>("monitor.start(), setTimeout(subject.sortByPrice), Date.now()");
      return [clickMs, await until({ id: PROBE_ID })] as const;
    });
    const sortAnswerMs = await page.evaluate<number>("subject.slowestPingMs?.()");
    const loadedBytes = await settledBytes(app);

    const isPaced = !run.loadOnly && run.subject === "ammeter";
    const paced = isPaced ? await step("paced", () => stream(PACED_PER_SECOND)) : undefined;
    const flood = run.loadOnly ? undefined : await step("flood", () => stream());
    const endBytes = run.loadOnly ? loadedBytes : await settledBytes(app);
    if (run.screenshot) await page.screenshot({ path: run.screenshot });

    const [shown, model] = await Promise.all([page.evaluate<Digest>("subject.digest()"), feeder.call("digest")]);
    const compared = ["rows", "order", "content", ...(run.subject === "ammeter" ? (["bytes"] as const) : [])] as const;
    return {
      rows: feeder.rows,
      bodyBytes: feeder.bodyBytes,
      ...loaded,
      sortMs: sorting.at(-1)!.timeMs - sortStartMs,
      sortLongestFrameMs: longestFrameMs(sorting),
      emptyBytes,
      loadedBytes,
      endBytes,
      flood,
      paced,
      control: isPaced ? { sortAnswerMs, ...(await measureControl(page, feeder, run)) } : undefined,
      matchesModel: compared.every((name) => shown[name] === model[name]),
    };
  });
}

/**
 * In a flood: from a click on Pause to the last change on screen, and from one on Stop to the end of the connection.
 * A flood can be ended only once, so the run without the recorder closes the tab instead.
 */
async function measureControl(page: Page, feeder: Feeder, run: Run): Promise<{ pauseMs: number; stopMs: number }> {
  const click = async (name: string): Promise<number> => {
    await sleep(SETTLE_MS / 3);
    return page
      .getByRole("button", { name, exact: true })
      .or(page.getByTitle(name, { exact: true }))
      .evaluate((button: HTMLElement) => {
        const clickMs = Date.now();
        button.click();
        return clickMs;
      });
  };
  await page.evaluate("monitor.start()");
  const flood = feeder.call("stream", 60);
  const pausedMs = await click("Pause");
  const resumedMs = await click("Resume");
  const stoppedMs = await click(run.withoutRecorder ? "Close tab" : "Stop");
  const { endMs } = await flood;
  const frames = (await page.evaluate<Frame[]>("monitor.frames()")).filter((frame) => frame.timeMs < resumedMs);
  const lastChange = frames.find((frame) => frame.probe === frames.at(-1)!.probe)!;
  return { pauseMs: Math.max(0, lastChange.timeMs - pausedMs), stopMs: endMs - stoppedMs };
}

async function launch(port: number, home: string, { subject, withoutRecorder }: Run): Promise<ElectronApplication> {
  const executablePath = executableIn(await findElectron(ROOT));
  const asRoot = process.getuid?.() === 0 ? ["--no-sandbox"] : [];
  const env = process.env as Record<string, string>;
  if (subject !== "ammeter") {
    // Perspective cannot format numbers in the C locale.
    const peer = { PEER_PAGE: await bundlePeer(subject), PEER_HOME: home, LANGUAGE: "en_US" };
    return _electron.launch({
      executablePath,
      args: [join(OUT, "peer-main.cjs"), ...asRoot],
      env: { ...env, ...peer },
    });
  }
  if (withoutRecorder) {
    const settings = new VersionedFile(join(home, "settings.json"), SETTINGS_FORMAT, console.error);
    settings.save(SETTINGS_FORMAT.schema.parse({ limits: { recorderBytes: 1 } }));
  }
  const flags = [`--connect=tcp://127.0.0.1:${port}/amps/json`, `--topic=${TOPIC}`, "--live"];
  return _electron.launch({ executablePath, args: [ROOT, ...asRoot, ...flags], env: { ...env, AMMETER_HOME: home } });
}

async function prepare(app: ElectronApplication, port: number, { subject }: Run): Promise<Page> {
  const page = await app.firstWindow();
  page.on("pageerror", (error) => console.error(`${subject}: ${error.message}`));
  await page.waitForLoadState();
  await app.evaluate(
    ({ BrowserWindow }, [width, height]) => BrowserWindow.getAllWindows()[0].setSize(width, height),
    WINDOW_PX,
  );
  if (subject === "ammeter") await page.evaluate(readFileSync(join(OUT, "ammeter.js"), "utf8"));
  await page.evaluate(`subject.connect?.(${port}, "1")`);
  await page.evaluate(readFileSync(join(OUT, "monitor.js"), "utf8"));
  return page;
}

function longestFrameMs(frames: readonly Frame[]): number {
  return Math.max(...frames.slice(1).map((frame, index) => frame.timeMs - frames[index].timeMs));
}

export function smoothness({ startMs, updates, probes }: Streamed, frames: readonly Frame[]): Smoothness {
  const lags = probes.map(([probe, sentMs]) => frames.find((frame) => (frame.probe ?? -1) >= probe)!.timeMs - sentMs);
  const seconds = (frames.at(-1)!.timeMs - startMs) / 1000;
  return {
    perSecond: updates / seconds,
    framesPerSecond: frames.filter((frame) => frame.timeMs > startMs).length / seconds,
    longestFrameMs: longestFrameMs(frames),
    lastLagMs: lags.at(-1)!,
    p99Ms: lags.sort((a, b) => a - b)[Math.ceil(lags.length * 0.99) - 1],
  };
}

async function settledBytes(app: ElectronApplication): Promise<number> {
  await sleep(SETTLE_MS);
  return appBytes(app);
}
