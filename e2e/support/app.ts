import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { _electron, test as base, expect, type Locator, type Page } from "@playwright/test";
import { writeVersioned } from "../../electron/engine/formats/settings/versioned-file.ts";
import { WORKSPACE_FORMAT } from "../../electron/engine/formats/settings/formats.ts";
import { executableIn, findElectron } from "../../scripts/electron.mjs";
import type { SandboxOptions } from "../../shared/contract/sandbox.ts";
import { startSandbox, type Sandbox } from "../../test/support/sandbox.ts";

export { expect };
export const root = join(import.meta.dirname, "../..");
export type App = Awaited<ReturnType<typeof launchApp>>;

export async function electronCommand(args: string[]) {
  const asRoot = process.getuid?.() === 0 ? ["--no-sandbox"] : [];
  return { executablePath: executableIn(await findElectron(root)), args: [root, ...asRoot, ...args] };
}

/** Saves an empty workspace, so that a launch with no flags does not start the demo. */
export function skipDemo(folder: string) {
  writeVersioned(join(folder, "home", "workspace.json"), WORKSPACE_FORMAT, { connections: [], tabs: [] });
}

/** Starts the built app on a data folder. Tests use the `launch` fixture, which also closes it. */
export async function launchApp(home: string, args: string[] = []) {
  const electron = await _electron.launch({
    ...(await electronCommand(args)),
    env: { ...process.env, AMMETER_HOME: home },
    colorScheme: null,
  });
  const page = await electron.firstWindow();
  const pageErrors: string[] = [];
  page.on("pageerror", (error) => pageErrors.push(error.stack ?? error.message));
  await page.getByRole("banner").waitFor();
  return {
    electron,
    page,
    home,
    pageErrors,
    rows: page.getByRole("region", { name: "Rows", exact: true }),
    removedRows: page.getByRole("region", { name: "Removed rows", exact: true }),
    inspector: page.getByRole("region", { name: "Inspector", exact: true }),
    /** The bottom line of the tab in front. */
    status: page.locator(".status-line:visible"),
    /** Runs the palette's first match. */
    command: async (title: string) => {
      await page.getByRole("button", { name: "Command palette" }).click();
      await page.getByRole("combobox", { name: "Command" }).fill(title);
      await page.getByRole("option", { name: title }).first().click();
    },
    /** Answers the native file dialogs from now on, which no test can click. */
    pickFiles: (...paths: string[]) =>
      electron.evaluate(({ dialog }, filePaths) => {
        dialog.showOpenDialog = async () => ({ canceled: false, filePaths });
        dialog.showSaveDialog = async () => ({ canceled: false, filePath: filePaths[0] });
      }, paths),
    /** Takes the place of the display's clipboard, which parallel tests share. Returns its reader. */
    captureClipboard: async () => {
      await electron.evaluate(({ clipboard }) => {
        let copied = "";
        clipboard.writeText = (text) => void (copied = text);
        clipboard.readText = () => copied;
      });
      return () => electron.evaluate(({ clipboard }) => clipboard.readText());
    },
    resize: (width: number, height: number) =>
      electron.evaluate(
        ({ BrowserWindow }, size) => BrowserWindow.getAllWindows()[0].setContentSize(...size),
        [width, height],
      ),
    /** Calls the engine directly, past every button. */
    call: (name: string, args: unknown) => callEngine(page, name, args),
    close: () => electron.close(),
  };
}

let nextCallId = -1;

function callEngine(page: Page, name: string, args: unknown) {
  return page.evaluate(
    (request) =>
      new Promise((resolve) => {
        window.ammeter.listen(
          "engine",
          (reply) => reply.id === request.id && reply.type !== "update" && resolve(reply),
        );
        window.ammeter.send("engine", request);
      }),
    { type: "call", id: nextCallId--, name, args },
  );
}

/** The texts of one column's cells that are on screen, from top to bottom. */
export function columnTexts(grid: Locator, name: string): Promise<string[]> {
  return grid.evaluate((element, wanted) => {
    const header = [...element.querySelectorAll("[role=columnheader]")].find(
      (each) => each.textContent.trim() === wanted,
    );
    const rowIndex = (cell) => Number(cell.closest("[role=row]").getAttribute("aria-rowindex"));
    return [...element.querySelectorAll("[role=gridcell]")]
      .filter((cell) => cell.getAttribute("col-id") === header?.getAttribute("col-id"))
      .sort((a, b) => rowIndex(a) - rowIndex(b))
      .map((cell) => cell.textContent);
  }, name);
}

/** Serious and critical findings of axe on the page as it stands. */
export async function axeFindings(page: Page): Promise<string[]> {
  await page.evaluate(readFileSync(createRequire(import.meta.url).resolve("axe-core/axe.min.js"), "utf8"));
  const { violations } = await page.evaluate(() => window.axe.run({ resultTypes: ["violations"] }));
  return violations
    .filter(({ impact }) => impact === "serious" || impact === "critical")
    .map(
      ({ id, nodes }) =>
        `${id}: ${nodes
          .slice(0, 3)
          .map(({ html }) => html.slice(0, 160))
          .join(" | ")}`,
    );
}

interface Fixtures {
  /** A folder of this test's own. The app's data folder is `home` inside it. */
  folder: string;
  /** A second launch in one test opens the same data folder. An uncaught error in the page fails the test. */
  launch: (...args: string[]) => Promise<App>;
  sandbox: (options?: SandboxOptions) => Promise<Sandbox>;
}

export const test = base.extend<Fixtures>({
  folder: async ({}, use) => {
    const folder = mkdtempSync(join(tmpdir(), "ammeter-e2e-"));
    await use(folder);
    rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  },
  launch: async ({ folder }, use) => {
    const apps: App[] = [];
    await use(async (...args) => apps[apps.push(await launchApp(join(folder, "home"), args)) - 1]);
    for (const app of apps) await app.close();
    expect(apps.flatMap(({ pageErrors }) => pageErrors)).toEqual([]);
  },
  sandbox: async ({}, use) => {
    const started: Sandbox[] = [];
    await use(async (options) => started[started.push(await startSandbox(options)) - 1]);
    await Promise.all(started.map((sandbox) => sandbox.stop()));
  },
});
