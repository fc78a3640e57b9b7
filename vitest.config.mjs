import { readFileSync } from "node:fs";
import { defineConfig } from "vitest/config";

const { version } = JSON.parse(readFileSync(new URL("package.json", import.meta.url), "utf8"));

export default defineConfig({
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
