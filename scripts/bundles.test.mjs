import { build } from "esbuild";
import { expect, test } from "vitest";
import { bundles } from "./bundles.mjs";

const built = (outfile) => build({ ...bundles.find((each) => each.outfile === outfile), write: false, metafile: true });

// One other character, as in a regular expression, makes V8 hold and scan the whole source at two bytes each.
test.each(["dist/cli.cjs", "dist/engine.cjs"])("%s is ASCII", async (outfile) => {
  const { outputFiles } = await built(outfile);
  expect(outputFiles[0].text.match(/.{0,30}[^\0-\x7f]/g)).toBeNull();
});

test("the commands that scripts call in loops start without the rare packages", async () => {
  const { inputs } = (await built("dist/cli.cjs")).metafile;
  const commands = ["ping", "publish", "sow", "subscribe"].map((name) => `electron/cli/commands/${name}.ts`);
  const loaded = new Set(["electron/cli/main.ts", ...commands]);
  for (const path of loaded) {
    for (const each of inputs[path].imports) {
      if (each.kind === "import-statement" && !each.external) loaded.add(each.path);
    }
  }
  expect(Object.keys(inputs)).toContain("rare:zod");
  expect([...loaded].filter((path) => path.startsWith("rare:"))).toEqual([]);
});
