import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

const { version } = JSON.parse(readFileSync(new URL("package.json", import.meta.url), "utf8"));
const dist = fileURLToPath(new URL("dist", import.meta.url));

/** Bundles find each other side by side in dist/, and so must the source when a test runs it. */
const besideBundles = {
  name: "beside-bundles",
  transform: (code) => (code.includes("__dirname") ? code.replaceAll("__dirname", JSON.stringify(dist)) : undefined),
};

export default defineConfig({
  plugins: [besideBundles],
  define: { AMMETER_VERSION: JSON.stringify(version) },
  test: {
    include: ["{electron,shared,renderer,scripts,test}/**/*.test.{ts,mjs}"],
    // Tests spend much of their time waiting on sockets and child processes, so every core gets a worker.
    maxWorkers: "100%",
    globalSetup: "test/support/build-first.mjs",
    setupFiles: "test/support/seed.ts",
    // Generous, because tests wait on conditions: only a hang ever meets these.
    testTimeout: 60_000,
    hookTimeout: 60_000,
    expect: { poll: { timeout: 30_000, interval: 20 } },
  },
});
