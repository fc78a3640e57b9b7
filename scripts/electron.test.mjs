import { createHash } from "node:crypto";
import { once } from "node:events";
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { afterEach, expect, onTestFinished, test, vi } from "vitest";
import { scratchFolder } from "../test/support/scratch-folder.ts";
import { executableIn, findElectron } from "./electron.mjs";

const archive = readFileSync("test/fixtures/setup/electron-stand-in.zip");
const name = `electron-v1.2.3-${process.platform}-${process.arch}.zip`;

/** A built package on a machine with an empty cache and no micromamba, whose mirror serves these bytes. */
async function newMachine(served) {
  const root = scratchFolder();
  const checksums = { [name]: createHash("sha256").update(archive).digest("hex") };
  mkdirSync(join(root, "dist"));
  writeFileSync(join(root, "dist", "electron-release.json"), JSON.stringify({ version: "1.2.3", checksums }));
  const requests = [];
  const mirror = createServer((request, response) => {
    requests.push(request.url);
    response.end(served);
  });
  await once(mirror.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void mirror.close());
  vi.stubEnv("ELECTRON_MIRROR", `http://127.0.0.1:${mirror.address().port}`);
  vi.stubEnv("ELECTRON_OVERRIDE_DIST_PATH", "");
  vi.stubEnv("XDG_CACHE_HOME", join(root, "cache"));
  vi.stubEnv("PATH", root);
  return { root, requests };
}

afterEach(() => vi.unstubAllEnvs());

test("Electron is downloaded once, then found in the cache", async () => {
  const { root, requests } = await newMachine(archive);
  const folder = await findElectron(root);
  expect(readFileSync(executableIn(folder), "utf8")).toBe("stand-in");
  expect(await findElectron(root)).toBe(folder);
  expect(requests).toEqual([`/v1.2.3/${name}`]);
});

test("a download with the wrong checksum is not kept, and the message says what to do", async () => {
  const { root } = await newMachine("<html>Please log in</html>");
  await expect(findElectron(root)).rejects.toThrow(/does not match its checksum[^]*ELECTRON_OVERRIDE_DIST_PATH/);
  expect(readdirSync(join(root, "cache", "ammeter"))).toEqual([]);
});

test("an override that holds no Electron is reported, not passed over", async () => {
  const { root, requests } = await newMachine(archive);
  vi.stubEnv("ELECTRON_OVERRIDE_DIST_PATH", root);
  await expect(findElectron(root)).rejects.toThrow(/is set, but there is no/);
  expect(requests).toEqual([]);
});
