import { once } from "node:events";
import { installDependencies, root } from "./checkout.mjs";
import { hasDisplay, spawnApp } from "./electron.mjs";
import { exitCodeOf, main } from "./processes.mjs";

/** One save rebuilds several bundles; the app restarts once, after the last. */
const SETTLE_MS = 300;

await main(async () => {
  if (!hasDisplay()) throw new Error('There is no display. "npm start" shows the sandbox in the terminal instead.');
  await installDependencies();
  await import("./build.mjs");
  const { context } = await import("esbuild");
  const { bundles } = await import("./bundles.mjs");

  const changes = new EventTarget();
  let settling;
  const restartOnRebuild = {
    name: "restart",
    setup(build) {
      let builds = 0;
      build.onEnd(({ errors }) => {
        if (builds++ === 0 || errors.length > 0) return;
        clearTimeout(settling);
        settling = setTimeout(() => changes.dispatchEvent(new Event("rebuilt")), SETTLE_MS);
      });
    },
  };
  const watchers = await Promise.all(
    bundles.map((bundle) =>
      context({ ...bundle, minify: false, sourcemap: "inline", plugins: [...bundle.plugins, restartOnRebuild] }),
    ),
  );
  try {
    await Promise.all(watchers.map((watcher) => watcher.watch()));
    for (;;) {
      const app = await spawnApp(root, process.argv.slice(2));
      const exit = exitCodeOf(app);
      const code = await Promise.race([exit, once(changes, "rebuilt").then(() => undefined)]);
      if (code !== undefined) return code;
      console.log("Rebuilt; restarting.");
      app.kill();
      await exit;
    }
  } finally {
    await Promise.all(watchers.map((watcher) => watcher.dispose()));
  }
});
