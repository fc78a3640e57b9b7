// node e2e/installed-app.mjs [FOLDER]: runs the main job from an installed app, as whoever runs this.
// It needs a display, and a user who is not root, so that Chromium's own confinement is on.
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { chromium, expect as strictExpect } from "@playwright/test";

const [folder = "/opt/ammeter"] = process.argv.slice(2);
const command = join(folder, "bin/ammeter");
const home = mkdtempSync(join(tmpdir(), "ammeter-installed-"));
const env = { ...process.env, AMMETER_HOME: home };
const expect = strictExpect.configure({ timeout: 30_000 });
const ammeter = (...args) => promisify(execFile)(command, args, { env });

/** The inspect fuse is off, so the page is driven through Chromium's debugging port, whose address the app prints. */
function debuggingAddress(child) {
  return new Promise((resolve, reject) => {
    let printed = "";
    child.stderr.on("data", (chunk) => {
      printed += chunk;
      if (printed.includes("Debugger listening")) reject(new Error("The app obeys --inspect: its fuse is on."));
      const address = /DevTools listening on (ws:\S+)\s/.exec(printed)?.[1];
      if (address) resolve(address);
    });
    child.once("error", reject).once("exit", () => reject(new Error(`The app ended. ${printed}`)));
  });
}

const sandbox = spawn(command, ["sandbox", "-port", "0"], { env, stdio: ["ignore", "pipe", "inherit"] });
let app;
try {
  const uri = String((await once(sandbox.stdout, "data"))[0]).trim();
  expect((await ammeter("sow", "-server", uri, "-topic", "van_location")).stdout).toContain('"van_id":');
  console.log("The command starts the sandbox and queries it.");

  // With no configuration and no cache, "no ticket" is the answer of a Kerberos library that was loaded.
  Object.assign(env, {
    KRB5_CONFIG: join(home, "none"),
    KRB5CCNAME: `FILE:${join(home, "none")}`,
    KRB5_CLIENT_KTNAME: join(home, "none"),
  });
  const hasKoffi = existsSync(join(folder, "resources/app.asar.unpacked/node_modules/@koromix"));
  const kerberosAnswer = hasKoffi ? "You have no Kerberos ticket" : "needs the optional package koffi";
  await expect(ammeter("ping", "-server", uri, "-kerberos", "AMPS")).rejects.toThrow(kerberosAnswer);
  console.log(`The command's Kerberos says: ${kerberosAnswer}.`);

  const flags = ["--inspect=0", "--remote-debugging-port=0"];
  app = spawn(join(folder, "ammeter-desktop"), flags, { env, stdio: ["ignore", "ignore", "pipe"] });
  const [context] = (await chromium.connectOverCDP(await debuggingAddress(app))).contexts();
  const page = context.pages()[0] ?? (await context.waitForEvent("page"));
  await expect(page).toHaveURL(/app\.asar\//);
  const region = (name) => page.getByRole("region", { name, exact: true });
  await expect(region("Rows").getByRole("columnheader", { name: "van_id" })).toBeVisible();
  await region("Rows").getByRole("gridcell", { name: "active" }).first().click();
  await expect(region("Inspector")).toContainText("van_id");
  await expect(region("Removed rows")).toContainText(/no longer matches/i);
  console.log("The window shows live rows and why they leave, with the engine and the sandbox inside the archive.");

  await ammeter("open", `--connect=${uri}`, "--topic=orders", "--live");
  await expect(region("Rows").getByRole("columnheader", { name: "order_id" })).toBeVisible();
  console.log("ammeter open hands its flags to that window.");

  await ammeter("open", `--connect=${uri}`, "--kerberos=AMPS");
  await expect(page.getByText(kerberosAnswer).first()).toBeVisible();
  console.log("The window's Kerberos gives the same answer as the command's.");
} finally {
  if (app?.kill()) await once(app, "exit");
  sandbox.kill();
  rmSync(home, { recursive: true, force: true, maxRetries: 5 });
}
