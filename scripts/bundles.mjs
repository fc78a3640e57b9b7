import { readJson, root } from "./checkout.mjs";

const { version } = readJson("package.json");

const common = {
  absWorkingDir: root,
  bundle: true,
  logLevel: "warning",
  define: { AMMETER_VERSION: JSON.stringify(version) },
};
const node = { ...common, platform: "node", target: "node20", format: "cjs", external: ["electron"] };

/** Everything is bundled and lies side by side in dist/, so the package has no run-time dependencies. */
export const bundles = [
  { ...node, entryPoints: ["electron/main/main.ts"], outfile: "dist/main.cjs" },
  { ...node, entryPoints: ["electron/preload/preload.ts"], outfile: "dist/preload.cjs" },
  { ...node, entryPoints: ["electron/engine/worker.ts"], outfile: "dist/engine.cjs" },
  { ...node, entryPoints: ["electron/engine/formats/config/check/worker.ts"], outfile: "dist/config-check.cjs" },
  { ...node, entryPoints: ["electron/sandbox/main.ts"], outfile: "dist/sandbox.cjs" },
  { ...node, entryPoints: ["electron/cli/main.ts"], outfile: "dist/cli.cjs" },
  { ...node, entryPoints: ["electron/amps/index.ts"], outfile: "dist/library.js", format: "esm" },
  {
    ...common,
    entryPoints: ["renderer/main.tsx", "renderer/index.html"],
    outdir: "dist/renderer",
    platform: "browser",
    target: "chrome140",
    jsx: "automatic",
    minify: true,
    define: { ...common.define, "process.env.NODE_ENV": '"production"' },
    loader: { ".html": "copy", ".woff2": "file", ".svg": "file" },
  },
];
