import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { scratchFolder } from "../test/support/scratch-folder.ts";
import { nameInThisRelease } from "./system-packages.mjs";

test.runIf(process.platform === "linux")("a library gets its 64-bit-time name only where that package exists", () => {
  const folder = scratchFolder();
  const aptCache = '#!/bin/sh\n[ "$2" = libasound2t64 ] && echo "Package: $2"\nexit 0\n';
  writeFileSync(join(folder, "apt-cache"), aptCache, { mode: 0o755 });
  vi.stubEnv("PATH", folder);
  onTestFinished(() => void vi.unstubAllEnvs());
  expect(["libasound2", "libgtk-3-0", "xvfb"].map(nameInThisRelease)).toEqual(["libasound2t64", "libgtk-3-0", "xvfb"]);
});
