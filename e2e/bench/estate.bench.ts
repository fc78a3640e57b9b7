// The real window on 50 admin ports of 2,000 clients each, in replicating pairs. One port accepts and never answers.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { PROFILES_FORMAT } from "../../electron/engine/formats/settings/formats.ts";
import { writeVersioned } from "../../electron/engine/formats/settings/versioned-file.ts";
import { formatBytes } from "../../shared/base/bytes.ts";
import { profileSchema } from "../../shared/contract/profile.ts";
import { startSandbox } from "../../test/support/sandbox.ts";
import { expect, launchApp } from "../support/app.ts";
import { SLOW_CLIENTS, startAdminPort } from "./estate/admin-ports.ts";
import { appBytes, markdownTable, TARGET_HEADER, targetRow } from "./support.ts";

const { values: flags } = parseArgs({
  options: {
    interval: { type: "string", default: "10" },
    seconds: { type: "string", default: "20" },
    screenshot: { type: "string" },
  },
});
const [SERVERS, CLIENTS] = [50, 2000];
const [INTERVAL_MS, RUN_MS] = [Number(flags.interval) * 1000, Number(flags.seconds) * 1000];
if (!(INTERVAL_MS >= 1000 && RUN_MS >= 2 * INTERVAL_MS))
  throw new Error("--interval is at least 1, and --seconds at least twice that.");

const nameOf = (index: number): string => `amps-${index}`;
const ports = await Promise.all(
  Array.from({ length: SERVERS }, (_, index) => startAdminPort(nameOf(index), nameOf(index ^ 1), CLIENTS, INTERVAL_MS)),
);
ports[7].hangs = true;
const answering = ports.filter(({ hangs }) => !hangs);
// Only for the first profile's connection, so that Health and the sidebar's topics read that server too.
const sandbox = await startSandbox();
const home = mkdtempSync(join(tmpdir(), "ammeter-bench-"));
const profiles = Array.from({ length: SERVERS / 2 }, (_, pair) => {
  const addresses = ports.slice(2 * pair, 2 * pair + 2).map(({ url }) => ({ uri: sandbox.uri, adminUrl: url }));
  return profileSchema.parse({ id: `pair-${pair}`, name: `Pair ${pair}`, inEstate: true, addresses });
});
writeVersioned(join(home, "profiles.json"), PROFILES_FORMAT, profiles);

const app = await launchApp(home);
try {
  const { page, status } = app;
  const startedMs = Date.now();
  await expect(status).toContainText(`${answering.length} of ${SERVERS} servers read`, { timeout: 60_000 });
  const firstMs = Date.now() - startedMs;
  await page.getByTitle("Connect to Pair 0").click();
  await app.command("Health of this server");
  await expect(status).toContainText("2,000 clients", { timeout: 60_000 });
  await page.getByRole("tab", { name: "Estate" }).click();
  await expect(status).toContainText(`${answering.length * SLOW_CLIENTS + 1} problems`, { timeout: 60_000 });
  if (flags.screenshot) await page.screenshot({ path: flags.screenshot });

  const fromMs = Date.now();
  const { frameTimes, oldestMs } = await page.evaluate(scrollAndWatch, RUN_MS);
  const gaps = answering.flatMap(({ polledAtMs }) =>
    polledAtMs.flatMap((atMs, index) => (index > 0 && atMs > fromMs ? [atMs - polledAtMs[index - 1]] : [])),
  );
  const perSecond = Array.from(
    { length: RUN_MS / 1000 },
    (_, second) => frameTimes.filter((ms) => Math.floor(ms / 1000) === second).length,
  );

  const searchedMs = Date.now();
  await page.getByRole("searchbox", { name: "Find a client or a topic" }).fill("app-1999");
  await expect(page.locator(".estate .link-button", { hasText: "-app-1999" })).toHaveCount(answering.length, {
    timeout: 60_000,
  });
  const searchMs = Date.now() - searchedMs;

  const seconds = (ms: number): string => `${(ms / 1000).toFixed(1)} s`;
  const other = (name: string, value: string): string[] => [name, "", value, ""];
  console.log(`Samples every ${seconds(INTERVAL_MS)}, ${formatBytes(ports[0].replyBytes)} a reply.\n`);
  console.log(
    markdownTable([
      TARGET_HEADER,
      targetRow("Frames a second, while scrolling", (1000 * frameTimes.length) / RUN_MS, "≥", 50, (value) =>
        value.toFixed(0),
      ),
      other("Frames in the worst second", String(Math.min(...perSecond))),
      targetRow("Shortest time between two polls of a server", Math.min(...gaps), "≥", INTERVAL_MS, seconds),
      targetRow("Oldest reading of a server that answers", oldestMs, "≤", 2 * INTERVAL_MS, seconds),
      other("From the window's start to all that answer", seconds(firstMs)),
      other("A search of every client", seconds(searchMs)),
      other("Memory of the app", formatBytes(await appBytes(app.electron))),
    ]),
  );
} finally {
  await app.close();
  await sandbox.stop();
  for (const port of ports) port.stop();
  rmSync(home, { recursive: true, force: true });
}

/** Runs in the page. It scrolls on every frame, and at each one notes the age of the readings that the page has. */
function scrollAndWatch(runMs: number): Promise<{ frameTimes: number[]; oldestMs: number }> {
  const id = -1_000_000;
  let readAtMs = Date.now();
  window.ammeter.listen("engine", (reply) => {
    if (reply.id !== id || reply.type !== "update") return;
    readAtMs = Math.min(...reply.value.flatMap(({ updatedMs }) => updatedMs ?? []));
  });
  window.ammeter.send("engine", { type: "call", id, name: "estate.watch", args: {} });
  const scroller = document.querySelector(".estate")!;
  const range = scroller.scrollHeight - scroller.clientHeight;
  const result = { frameTimes: [] as number[], oldestMs: 0 };
  const startMs = performance.now();
  return new Promise((resolve) => {
    const onFrame = (): void => {
      const elapsedMs = performance.now() - startMs;
      if (elapsedMs >= runMs) return resolve(result);
      result.frameTimes.push(elapsedMs);
      result.oldestMs = Math.max(result.oldestMs, Date.now() - readAtMs);
      scroller.scrollTop = range - Math.abs(((elapsedMs / 2) % (2 * range)) - range);
      requestAnimationFrame(onFrame);
    };
    requestAnimationFrame(onFrame);
  });
}
