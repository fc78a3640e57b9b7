// Holds the two promises: what a release offered stays, and what it stored still opens.
// Each file in fixtures/released describes one release, and is never edited.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import * as library from "../../electron/amps/index.ts";
import { COMMANDS } from "../../electron/cli/commands.ts";
import { STORED_FORMATS } from "../../shared/base/stored-formats.ts";
import { parseLaunchFlags } from "../../shared/contract/launch-flags.ts";
import { scratchFolder } from "../support/scratch-folder.ts";
import { commandSurface, librarySurface } from "./surface.ts";

const root = join(import.meta.dirname, "../..");
const samples = join(root, "test/fixtures/formats");
const releases = join(root, "test/fixtures/released");

describe.each(readdirSync(releases))("the release %s", (file) => {
  const released = JSON.parse(readFileSync(join(releases, file), "utf8"));

  test("its exports are there, with their methods", () => {
    const today = librarySurface(library);
    for (const [name, members] of Object.entries(released.exports)) {
      expect(today[name], name).toEqual(expect.arrayContaining(members));
    }
  });

  test("a TypeScript program can import its types, and raise an error with a code of its own", () => {
    const folder = scratchFolder();
    const program = `import { AmmeterError, ${released.types.map((name) => `type ${name}`).join(", ")} }
      from ${JSON.stringify(join(root, "electron/amps/index.ts"))};
      class Mine extends AmmeterError { constructor() { super("mine", "Mine."); } }
      export const isMine = (error: AmmeterError = new Mine()): boolean => error.code === "mine";`;
    const config = {
      extends: join(root, "electron/tsconfig.json"),
      compilerOptions: { typeRoots: [join(root, "node_modules/@types")] },
      include: ["program.ts", join(root, "electron/globals.d.ts")],
    };
    writeFileSync(join(folder, "program.ts"), program);
    writeFileSync(join(folder, "tsconfig.json"), JSON.stringify(config));
    const tsc = join(root, "node_modules/typescript/bin/tsc");
    const { status, stdout } = spawnSync(process.execPath, [tsc, "-p", folder], { encoding: "utf8" });
    expect({ status, stdout }).toEqual({ status: 0, stdout: "" });
  });

  test("its commands take the same arguments and flags, and need no new ones", async () => {
    const today = await commandSurface(COMMANDS);
    for (const [name, { arguments: taken, flags }] of Object.entries(released.commands)) {
      expect(today[name]?.arguments, name).toEqual(taken);
      for (const [flag, { takes, choices }] of Object.entries(flags)) {
        const kept = { takes, ...(choices && { choices: expect.arrayContaining(choices) }) };
        expect(today[name].flags[flag], `${name} ${flag}`).toMatchObject(kept);
      }
      const needed = Object.keys(today[name].flags).filter((flag) => today[name].flags[flag].isMandatory);
      const newlyNeeded = needed.filter((flag) => !flags[flag]?.isMandatory);
      expect(newlyNeeded, name).toEqual([]);
    }
  });

  test("the app takes its flags", () => {
    for (const flag of released.appFlags) expect(parseLaunchFlags([`--${flag}=true`]), flag).not.toEqual({});
  });

  test("its samples are as they were", () => {
    const hashOf = (name) =>
      createHash("sha256")
        .update(readFileSync(join(samples, name)))
        .digest("hex");
    const today = Object.fromEntries(Object.keys(released.samples).map((name) => [name, hashOf(name)]));
    expect(today).toEqual(released.samples);
  });
});

test("every version of every stored format has a sample", () => {
  const sampled = readdirSync(samples).map((name) => name.replace(/\.\w+$/, ""));
  const wanted = Object.entries(STORED_FORMATS).flatMap(([name, { version }]) =>
    Array.from({ length: version }, (_, index) => `${name}-v${index + 1}`),
  );
  expect(sampled).toEqual(expect.arrayContaining(wanted));
});
