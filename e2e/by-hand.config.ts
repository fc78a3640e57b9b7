import { defineConfig } from "@playwright/test";

/** Runs that drive the app but are not part of the test suite. */
export default defineConfig({
  testMatch: ["soak.ts", "screenshots.ts"],
  outputDir: "../test-results",
  timeout: 0,
  expect: { timeout: 60_000 },
  use: { actionTimeout: 60_000 },
  reporter: "list",
});
