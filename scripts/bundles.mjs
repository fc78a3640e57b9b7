import { readJson, root } from "./checkout.mjs";
import { forgetClosedWindows } from "./forget-closed-windows.mjs";

const { version } = readJson("package.json");

const common = {
  absWorkingDir: root,
  bundle: true,
  logLevel: "warning",
  define: { AMMETER_VERSION: JSON.stringify(version) },
};
// koffi is native, and optional: only Kerberos loads it.
const onNode = { ...common, platform: "node", target: "node20", external: ["electron", "koffi"] };
// Without import(), koffi is found by require, which also looks inside the installed app's archive.
const node = { ...onNode, format: "cjs", supported: { "dynamic-import": false } };
// The socks package is CommonJS, and requires Node's own modules.
const library = {
  ...onNode,
  format: "esm",
  banner: { js: "const require = (name) => process.getBuiltinModule(name);" },
};

/** All else is bundled and lies side by side in dist/, so the package has no dependency that it must have. */
export const bundles = [
  { ...node, entryPoints: ["electron/main/main.ts"], outfile: "dist/main.cjs" },
  { ...node, entryPoints: ["electron/preload/preload.ts"], outfile: "dist/preload.cjs" },
  { ...node, entryPoints: ["electron/engine/worker.ts"], outfile: "dist/engine.cjs" },
  { ...node, entryPoints: ["electron/engine/formats/config/check/worker.ts"], outfile: "dist/config-check.cjs" },
  { ...node, entryPoints: ["electron/sandbox/main.ts"], outfile: "dist/sandbox.cjs" },
  { ...node, entryPoints: ["electron/cli/main.ts"], outfile: "dist/cli.cjs" },
  { ...library, entryPoints: ["electron/amps/index.ts"], outfile: "dist/library.js" },
  {
    ...common,
    entryPoints: ["renderer/main.tsx", "renderer/index.html"],
    outdir: "dist/renderer",
    platform: "browser",
    target: "chrome140",
    jsx: "automatic",
    plugins: [forgetClosedWindows],
    minify: true,
    define: { ...common.define, "process.env.NODE_ENV": '"production"' },
    loader: { ".html": "copy", ".woff2": "file", ".svg": "file" },
  },
];
