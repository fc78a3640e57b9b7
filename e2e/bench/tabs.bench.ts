// Twenty live tabs, of which four are on screen and take 10,000 updates a second each.
import { deepStrictEqual } from "node:assert";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { encodeFrame } from "../../electron/amps/wire/index.ts";
import { columnTexts, expect, launchApp, type App } from "../support/app.ts";
import { sendResult, TopicServer, writeAll, type Subscription } from "../support/topic-server.ts";
import { markdownTable } from "./support.ts";

const SECONDS = Number(process.argv[2] ?? 10);
const TABS = 20;
const VISIBLE = 4;
const ROWS = 10_000;
const VISIBLE_RATE = 10_000;
const HIDDEN_RATE = 100;
const TARGET_FRAMES = 50;
const TICK_MS = 10;
/** It shares no factor with a count of rows, so steps of it visit every row. */
const STRIDE = 7919;
const patiently = expect.configure({ timeout: 60_000 });

interface Feed extends Subscription {
  readonly topic: string;
  readonly rate: number;
}

function bodyOf(id: number, qty: number): string {
  const px = `${100 + (qty % 900)}.25`;
  return `{"id":${id},"qty":${qty},"px":${px},"symbol":"SYM${id % 500}","side":"buy","venue":"XLON","account":"ACC-${id % 97}","status":"open","trader":"t${id % 40}","filled":${qty >> 1}}`;
}

function update({ topic, subId }: Feed, id: number, qty: number): Uint8Array {
  return encodeFrame({ command: "publish", topic, subIds: subId, sowKey: String(id) }, bodyOf(id, qty));
}

/** The last four tabs end up in front, in two rows of two panes. */
async function openTabs({ electron, page }: App, server: TopicServer): Promise<Feed[]> {
  const bodies = Array.from({ length: ROWS }, (_, id) => bodyOf(id, 0));
  const records = Buffer.from(bodies.map((body, id) => `{"k":"${id}","l":${body.length}}${body}`).join(""));
  const moves = ["ArrowRight", "ArrowDown", "ArrowDown"];
  const feeds: Feed[] = [];
  for (let index = 0; index < TABS; index++) {
    const topic = `topic-${index}`;
    const placeOnScreen = index - (TABS - VISIBLE);
    if (placeOnScreen === VISIBLE - 1) await page.getByRole("tab", { selected: true }).first().click();
    server.awaitAnother();
    await electron.evaluate(({ app }, flags) => app.emit("second-instance", {}, [], "", flags), { topic, live: true });
    const subscription = await server.subscription;
    await sendResult(subscription, topic, [{ count: ROWS, records }]);
    await patiently(page.locator(".pane[data-focused] .status-line")).toContainText(/live.*10,000 rows/);
    if (placeOnScreen > 0) await page.keyboard.press(`Control+Alt+${moves[placeOnScreen - 1]}`);
    feeds.push({ ...subscription, topic, rate: placeOnScreen >= 0 ? VISIBLE_RATE : HIDDEN_RATE });
  }
  await patiently(page.locator(".pane")).toHaveCount(VISIBLE);
  return feeds;
}

/** Returns the rate that a visible tab was sent. The frames are made first, so that making them costs the app nothing. */
async function stream(feeds: readonly Feed[], rowsHit: number, onStart: () => Promise<unknown>): Promise<number> {
  const ticks = (SECONDS * 1000) / TICK_MS;
  const chunks = feeds.map((feed) => {
    const perTick = (feed.rate * TICK_MS) / 1000;
    const frameOf = (nth: number): Uint8Array => update(feed, (nth * STRIDE) % rowsHit, nth + 1);
    return Array.from({ length: ticks }, (_, tick) =>
      Buffer.concat(Array.from({ length: perTick }, (_each, nth) => frameOf(tick * perTick + nth))),
    );
  });
  await onStart();
  const startMs = performance.now();
  for (let tick = 0; tick < ticks; tick++) {
    await Promise.all(feeds.map(({ socket }, index) => writeAll(socket, chunks[index][tick])));
    const aheadMs = startMs + (tick + 1) * TICK_MS - performance.now();
    if (aheadMs > 0) await sleep(aheadMs);
  }
  return (VISIBLE_RATE * SECONDS * 1000) / (performance.now() - startMs);
}

/** Runs in the window. */
function startCounting(): void {
  const seen = { frameTimesMs: [] as number[], changes: new Map<Element, number>(), isOver: false };
  requestAnimationFrame(function onFrame(timeMs) {
    seen.frameTimesMs.push(timeMs);
    if (!seen.isOver) requestAnimationFrame(onFrame);
  });
  for (const grid of document.querySelectorAll("[role=region][aria-label=Rows], section[aria-label=Rows]")) {
    seen.changes.set(grid, 0);
    const changes = new MutationObserver(() => {
      if (seen.isOver) changes.disconnect();
      else seen.changes.set(grid, seen.changes.get(grid)! + 1);
    });
    changes.observe(grid, { subtree: true, childList: true, characterData: true });
  }
  Object.assign(globalThis, { seen });
}

/** Runs in the window. */
function stopCounting(): { frameTimesMs: number[]; visible: number[]; hidden: number[] } {
  const seen = Reflect.get(globalThis, "seen") as {
    frameTimesMs: number[];
    changes: Map<Element, number>;
    isOver: boolean;
  };
  seen.isOver = true;
  const countsOf = (isVisible: boolean): number[] =>
    [...seen.changes].filter(([grid]) => grid.checkVisibility() === isVisible).map(([, count]) => count);
  return { frameTimesMs: seen.frameTimesMs, visible: countsOf(true), hidden: countsOf(false) };
}

async function measure(app: App, feeds: readonly Feed[], rowsHit: number): Promise<string[]> {
  const rate = await stream(feeds, rowsHit, () => app.page.evaluate(startCounting));
  const { frameTimesMs, visible, hidden } = await app.page.evaluate(stopCounting);
  deepStrictEqual([visible.length, hidden], [VISIBLE, Array(TABS - VISIBLE).fill(0)], "A hidden grid was painted.");

  // A last update shows that no tab is behind.
  const lastQty = 9_000_000 + rowsHit;
  const sentMs = performance.now();
  for (const feed of feeds) await writeAll(feed.socket, update(feed, 0, lastQty));
  const topValues = async (): Promise<string[]> =>
    Promise.all((await app.rows.all()).map(async (grid) => (await columnTexts(grid, "qty"))[0]));
  await patiently.poll(topValues, { intervals: [10] }).toEqual(Array(VISIBLE).fill(String(lastQty)));
  const behindMs = performance.now() - sentMs;
  await patiently(app.page.locator(".status-line", { hasText: /live.*10,000 rows.*nothing dropped/ })).toHaveCount(
    TABS,
  );

  const spanS = (frameTimesMs.at(-1)! - frameTimesMs[0]) / 1000;
  const frames = (frameTimesMs.length - 1) / spanS;
  const longestMs = Math.max(...frameTimesMs.slice(1).map((timeMs, index) => timeMs - frameTimesMs[index]));
  return [
    `${rowsHit.toLocaleString("en-US")} rows`,
    Math.round(rate).toLocaleString("en-US"),
    frames.toFixed(1),
    frames >= TARGET_FRAMES && rate >= VISIBLE_RATE * 0.99 ? "yes" : "NO",
    `${Math.round(longestMs)} ms`,
    (Math.min(...visible) / spanS).toFixed(0),
    `${Math.round(behindMs)} ms`,
  ];
}

const folder = mkdtempSync(join(tmpdir(), "ammeter-bench-"));
const server = new TopicServer(0);
const app = await launchApp(folder, [`--connect=tcp://127.0.0.1:${await server.listen()}/amps/json`]);
try {
  const feeds = await openTabs(app, server);
  const rows = [
    [
      "Updates fall on",
      "Updates/s a visible tab",
      "Frames/s",
      `${TARGET_FRAMES} or more`,
      "Longest frame",
      "Changes/s of a grid",
      "Last update shown",
    ],
  ];
  for (const rowsHit of [ROWS, 100]) rows.push(await measure(app, feeds, rowsHit));
  console.log(`${markdownTable(rows)}\n\nNone of the ${TABS - VISIBLE} hidden grids changed.`);
} finally {
  await app.close();
  server.close();
  rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
}
