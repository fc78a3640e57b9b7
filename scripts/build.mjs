import { copyFile, mkdir, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { build } from "esbuild";
import { bundles } from "./bundles.mjs";
import { readJson, root } from "./checkout.mjs";
import { thirdPartyNotices } from "./notices.mjs";

await mkdir(join(root, "dist"), { recursive: true });
const metafiles = await Promise.all(
  bundles.map(async (bundle) => (await build({ ...bundle, metafile: true })).metafile),
);
await writeFile(join(root, "dist", "THIRD-PARTY-NOTICES.txt"), thirdPartyNotices(metafiles));
await copyFile(join(root, "assets", "icon.png"), join(root, "dist", "icon.png"));

// An installed package has no devDependencies, so it carries what it needs to fetch and check Electron.
const { version } = readJson("node_modules/electron/package.json");
const checksums = Object.entries(readJson("node_modules/electron/checksums.json")).filter(([name]) =>
  /^electron-v[\d.]+-\w+-\w+\.zip$/.test(name),
);
const release = { version, checksums: Object.fromEntries(checksums) };
await writeFile(join(root, "dist", "electron-release.json"), JSON.stringify(release));
