import { installDependencies, root } from "./checkout.mjs";
import { hasDisplay, openApp } from "./electron.mjs";
import { main } from "./processes.mjs";
import { showVansInTerminal } from "./terminal-demo.mjs";

await main(async () => {
  await installDependencies();
  await import("./build.mjs");
  if (hasDisplay()) return openApp(root, process.argv.slice(2));
  console.log("There is no display, so Ammeter's window cannot open here. The command line works without one.");
  await showVansInTerminal();
  console.log('\nRun "npm start" on a desktop for the window, or "npx ammeter help" for the command line.');
});
