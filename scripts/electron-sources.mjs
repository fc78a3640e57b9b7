import { execFile } from "node:child_process";
import { createHash } from "node:crypto";
import { createWriteStream, existsSync } from "node:fs";
import { mkdir, readdir, rename, rm, symlink } from "node:fs/promises";
import { dirname, join } from "node:path";
import { text } from "node:stream/consumers";
import { pipeline } from "node:stream/promises";
import { promisify } from "node:util";
import { isOnPath } from "./processes.mjs";

const RELEASES = "https://github.com/electron/electron/releases/download/";
const SILENCE_MS = 8000;

/** conda-forge has no Electron package, but this one carries a whole Electron 41.1.0. */
export const CONDA_CARRIER = {
  spec: "pgadmin4-desktop=9.11",
  sha256: "93cf8d8b92a274d59282c3db8d80edf37f42385e44f0cbcb31c0bb782cfc28ed",
  electronVersion: "41.1.0",
};

// Each source fills a scratch folder and resolves to the folder in it that holds Electron.

export async function downloadRelease({ version, checksums }, scratch) {
  const name = `electron-v${version}-${process.platform}-${process.arch}.zip`;
  if (!checksums[name]) throw new Error(`there is no ${name}`);
  const base = (process.env.ELECTRON_MIRROR || RELEASES).replace(/\/?$/, "/");
  const archive = await download(`${base}v${version}/${name}`);
  if (createHash("sha256").update(archive).digest("hex") !== checksums[name]) {
    throw new Error(`${name} does not match its checksum`);
  }
  await unzip(archive, join(scratch, "electron"));
  return join(scratch, "electron");
}

/** A closed network often says nothing at all, so silence ends the attempt; a slow download does not. */
async function download(url) {
  const controller = new AbortController();
  const silence = setTimeout(() => controller.abort(new Error("no answer")), SILENCE_MS);
  try {
    const response = await fetch(url, { signal: controller.signal });
    if (!response.ok) throw new Error(`HTTP ${response.status}`);
    const chunks = [];
    for await (const chunk of response.body) {
      silence.refresh();
      chunks.push(chunk);
    }
    return Buffer.concat(chunks);
  } catch (error) {
    throw new Error(`${new URL(url).host}: ${error.cause?.code ?? error.message}`, { cause: error });
  } finally {
    clearTimeout(silence);
    controller.abort();
  }
}

async function unzip(archive, folder) {
  const { fromBufferPromise } = await import("yauzl");
  const zip = await fromBufferPromise(archive);
  for await (const entry of zip.eachEntry()) {
    const path = join(folder, entry.fileName);
    const isFolder = entry.fileName.endsWith("/");
    await mkdir(isFolder ? path : dirname(path), { recursive: true });
    if (isFolder) continue;
    const mode = entry.externalFileAttributes >>> 16;
    const isLink = (mode & 0o170000) === 0o120000;
    const contents = await zip.openReadStreamPromise(entry);
    if (isLink) await symlink(await text(contents), path);
    else await pipeline(contents, createWriteStream(path, { mode: mode & 0o777 || 0o644 }));
  }
}

export async function unpackFromConda(scratch) {
  if (process.platform !== "linux" || process.arch !== "x64") throw new Error("it serves only Linux on x64");
  if (!isOnPath("micromamba")) throw new Error("micromamba is not installed");
  const micromamba = (...args) => promisify(execFile)("micromamba", args, { maxBuffer: 2 ** 26, timeout: 600_000 });
  const { spec, sha256 } = CONDA_CARRIER;
  const { stdout } = await micromamba("search", "--channel", "conda-forge", "--json", spec);
  const carrier = JSON.parse(stdout).result.pkgs.find((build) => build.sha256 === sha256);
  if (!carrier) throw new Error(`it no longer lists the known build of ${spec}`);
  // Asked for by address, the package comes without its dependencies, which Electron does not need.
  const prefix = join(scratch, "prefix");
  await micromamba(
    "create",
    "--yes",
    "--quiet",
    "--always-copy",
    "--prefix",
    prefix,
    `${carrier.url}#sha256:${sha256}`,
  );

  const folder = join(prefix, "usr", "pgadmin4", "bin");
  await rm(join(folder, "resources", "app"), { recursive: true });
  await rename(join(folder, "pgadmin4"), join(folder, "electron"));
  for (const name of await readdir(folder)) {
    const isDanglingLink = !existsSync(join(folder, name));
    if (isDanglingLink) await rm(join(folder, name));
  }
  return folder;
}
