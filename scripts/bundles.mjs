import { readJson, root } from "./checkout.mjs";
import { forgetClosedWindows } from "./forget-closed-windows.mjs";

const { version } = readJson("package.json");

/** zod's messages in sixty languages are a tenth of a bundle, which is parsed at every start. */
const onlyEnglish = {
  name: "only-english",
  setup(build) {
    build.onLoad({ filter: /[\\/]zod[\\/]v4[\\/]locales[\\/]index\.c?js$/ }, () => ({
      contents: 'export { default as en } from "./en.js";',
    }));
  },
};

/** A third of the command line's code, which most commands never use. In a file of their own, they are parsed on demand. */
const RARE_PACKAGES = ["protobufjs", "protobufjs/ext/descriptor.js", "socks", "yauzl", "zod"];
const rarePackages = {
  contents: RARE_PACKAGES.map((name) => `exports["${name}"] = () => require("${name}");`).join("\n"),
  resolveDir: root,
};
const withoutRarePackages = {
  name: "without-rare-packages",
  setup(build) {
    build.onResolve({ filter: /^\w/ }, ({ path }) =>
      RARE_PACKAGES.includes(path) ? { path, namespace: "rare" } : undefined,
    );
    build.onResolve({ filter: /./, namespace: "rare" }, ({ path }) => ({ path, external: true }));
    build.onLoad({ filter: /./, namespace: "rare" }, ({ path }) => ({
      contents: `module.exports = require("./cli-packages.cjs")["${path}"]();`,
    }));
  },
};

const common = {
  plugins: [onlyEnglish],
  absWorkingDir: root,
  bundle: true,
  logLevel: "warning",
  define: { AMMETER_VERSION: JSON.stringify(version) },
};
// koffi is native, and optional: only Kerberos loads it.
const onNode = { ...common, platform: "node", target: "node20", external: ["electron", "koffi"] };
// Without import(), koffi is found by require, which also looks inside the installed app's archive.
const node = { ...onNode, format: "cjs", supported: { "dynamic-import": false } };
// Less to parse and to hold. Names stay, for stack traces.
const compact = { ...node, minifyWhitespace: true, lineLimit: 200 };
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
  { ...compact, entryPoints: ["electron/engine/worker.ts"], outfile: "dist/engine.cjs" },
  { ...node, entryPoints: ["electron/engine/formats/config/check/worker.ts"], outfile: "dist/config-check.cjs" },
  { ...node, entryPoints: ["electron/sandbox/main.ts"], outfile: "dist/sandbox.cjs" },
  { ...compact, entryPoints: ["electron/cli/main.ts"], outfile: "dist/cli.cjs", plugins: [withoutRarePackages] },
  { ...compact, stdin: rarePackages, outfile: "dist/cli-packages.cjs" },
  { ...library, entryPoints: ["electron/amps/index.ts"], outfile: "dist/library.js" },
  {
    ...common,
    entryPoints: ["renderer/main.tsx", "renderer/index.html"],
    outdir: "dist/renderer",
    platform: "browser",
    target: "chrome140",
    jsx: "automatic",
    plugins: [...common.plugins, forgetClosedWindows],
    minify: true,
    define: { ...common.define, "process.env.NODE_ENV": '"production"' },
    loader: { ".html": "copy", ".woff2": "file", ".svg": "file" },
  },
];
