import { defineConfig } from "@playwright/test";

export default defineConfig({
  testMatch: "soak.ts",
  outputDir: "../../test-results",
  timeout: 0,
  expect: { timeout: 60_000 },
  reporter: "list",
});
