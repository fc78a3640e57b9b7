// npm run bench [-- NAME [flags]]: runs every e2e/bench/*.bench.ts, or one of them with its own flags.
import { spawnSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { cpus, totalmem } from "node:os";
import { join } from "node:path";
import { build } from "esbuild";
import { bundles } from "./bundles.mjs";
import { root } from "./checkout.mjs";

const here = join(root, "e2e", "bench");
const files = new Map(
  readdirSync(here)
    .filter((file) => /\.bench\.(ts|mjs)$/.test(file))
    .sort((a, b) => Number(b.startsWith("grid.")) - Number(a.startsWith("grid.")))
    .map((file) => [file.split(".")[0], file]),
);
const [name, ...flags] = process.argv.slice(2);
if (name !== undefined && !files.has(name)) {
  console.error(`There is no benchmark named "${name}". Choose from: ${[...files.keys()].join(", ")}.`);
  process.exit(2);
}

async function runnable(file) {
  if (file.endsWith(".mjs")) return join(here, file);
  const outfile = join(here, ".out", file.replace(/\.ts$/, ".mjs"));
  await build({
    entryPoints: [join(here, file)],
    outfile,
    bundle: true,
    platform: "node",
    format: "esm",
    packages: "external",
    // Node would want an attribute on each import of these JSON files, so they are bundled.
    alias: { "protobufjs/google": join(root, "node_modules", "protobufjs", "google") },
    define: {
      ...bundles[0].define,
      "import.meta.dirname": JSON.stringify(here),
      __dirname: JSON.stringify(join(root, "dist")),
    },
    logLevel: "warning",
  });
  return outfile;
}

await import("./build.mjs");
console.log(`${cpus().length} × ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GB, Node ${process.version}`);
for (const [each, file] of files) {
  if (name !== undefined && each !== name) continue;
  console.log(`\n## ${each}\n`);
  const { status } = spawnSync(process.execPath, ["--expose-gc", await runnable(file), ...flags], {
    cwd: root,
    stdio: "inherit",
  });
  if (status !== 0) process.exitCode = 1;
}
