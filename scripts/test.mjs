import { join } from "node:path";
import { installDependencies, npm, root } from "./checkout.mjs";
import { executableIn, findElectron, hasDisplay } from "./electron.mjs";
import { isOnPath, main, run } from "./processes.mjs";
import { installSystemPackages, missingForVirtualDisplay, missingForWindow } from "./system-packages.mjs";
import { findServerPrograms } from "./server-programs.mjs";

async function step(script) {
  console.log(`\n== npm run ${script}`);
  await npm(["run", "--silent", script]);
}

function endToEnd() {
  console.log("\n== End-to-end tests");
  const playwright = [join(root, "node_modules", "@playwright", "test", "cli.js"), "test"];
  if (hasDisplay()) return run(process.execPath, playwright, { cwd: root });
  const display = ["--auto-servernum", "--server-args=-screen 0 1920x1080x24"];
  return run("xvfb-run", [...display, process.execPath, ...playwright], { cwd: root });
}

await main(async () => {
  await installDependencies();
  await step("build");
  const electron = await findElectron(root);
  process.env.ELECTRON_OVERRIDE_DIST_PATH = electron;
  const forWindow = [...missingForWindow(executableIn(electron)), ...(hasDisplay() ? [] : missingForVirtualDisplay())];
  // tshark is the independent reader of our capture files.
  const forCaptures = process.platform === "linux" && !isOnPath("tshark") ? ["tshark"] : [];
  const installed = await installSystemPackages([...forWindow, ...forCaptures]);
  await findServerPrograms();

  for (const script of ["format:check", "lint", "types", "test:unit"]) await step(script);
  if (!installed && forWindow.length > 0) throw new Error(`The end-to-end tests need ${forWindow.join(", ")}.`);
  await endToEnd();
});
