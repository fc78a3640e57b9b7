import { readFile } from "node:fs/promises";

/**
 * react-resizable-panels counts its groups in a Map by document and never deletes an entry, which keeps every closed
 * window in memory. This esbuild plugin makes it a WeakMap, and fails the build once the library has changed.
 */
export const forgetClosedWindows = {
  name: "forget-closed-windows",
  setup(build) {
    build.onLoad({ filter: /react-resizable-panels\.js$/ }, async ({ path }) => {
      const source = await readFile(path, "utf8");
      const [, name] = /(\w+)\.set\(\s*(\w+),\s*\(\1\.get\(\2\) \?\? 0\) \+ 1\s*\)/.exec(source) ?? [];
      const contents = source.replace(new RegExp(`(\\b${name} = (?:/\\* @__PURE__ \\*/ )?new )Map\\(`), "$1WeakMap(");
      if (contents === source) throw new Error("react-resizable-panels has changed: see if it still keeps documents.");
      return { contents };
    });
  },
};
