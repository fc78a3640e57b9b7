import { execFile } from "node:child_process";
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { afterAll, beforeAll, expect, test } from "vitest";
import { scratchFolder } from "../../test/support/cli.ts";
import { type Sandbox, startSandbox } from "../../test/support/sandbox.ts";
import * as library from "./index.ts";

const root = join(import.meta.dirname, "../..");

test("the exports are the promised ones", () => {
  const promised = `
    Client DefaultServerChooser ExponentialDelay FixedDelay
    AmmeterError CommandError ConnectionError ProtocolError
    MemoryPublishStore FilePublishStore HybridPublishStore
    MemoryBookmarkStore LoggedBookmarkStore RingBookmarkStore inspectStore
    SowRecoveryPointAdapter ConflatingRecoveryPointAdapter fixedRecoveryPoint dynamicRecoveryPoint
    EPOCH NOW RECENT timestampBookmark anchorTopic
    FixBuilder NvfixBuilder CompositeBuilder parseFix parseNvfix parseComposite
    SshRoute SocksRoute kerberosAuthenticator
    PcapngTraceFilter TextTraceFilter`;
  expect(Object.keys(library).sort()).toEqual(promised.trim().split(/\s+/).sort());
});

test("the built library holds no code of the console, and imports only from Node.js", () => {
  const bundle = readFileSync(join(root, "dist/library.js"), "utf8");
  const sources = [...bundle.matchAll(/^\/\/ (\S+\.[cm]?[jt]sx?)$/gm)].map((match) => match[1]);
  expect(sources).toContain("electron/amps/client/client.ts");
  expect(sources.filter((source) => /^(renderer|electron\/(?!amps))|react|zod/.test(source))).toEqual([]);
  expect(bundle.match(/^import .* from "(?!node:).*/gm)).toBeNull();
});

let sandbox: Sandbox;
beforeAll(async () => {
  sandbox = await startSandbox({
    topics: [
      { name: "van_location", keys: ["/van_id"] },
      { name: "/ADMIN/bookmark_store", keys: ["/clientName", "/subId"] },
    ],
    queues: [{ name: "jobs" }],
    logged: ["trades"],
  });
});
afterAll(() => sandbox.stop());

const manual = readFileSync(join(root, "docs/library.md"), "utf8");
const examples = [...manual.matchAll(/```js\n([^]*?)```\n\n```text\n([^]*?)```/g)].map((match) => ({
  heading: manual
    .slice(0, match.index)
    .match(/^## .*/gm)!
    .at(-1),
  code: match[1],
  prints: match[2],
}));

test("every example in the manual says what it prints", () => {
  expect(examples).toHaveLength(manual.split("```js").length - 1);
});

test.each(examples)("the example under $heading prints what it says, and then ends", async ({ code, prints }) => {
  const folder = scratchFolder();
  mkdirSync(join(folder, "node_modules"));
  symlinkSync(root, join(folder, "node_modules/ammeter"));
  const secondServer = new URL(sandbox.secondUri).host;
  writeFileSync(
    join(folder, "example.mjs"),
    code.replaceAll("localhost:9007", sandbox.server).replaceAll("localhost:9008", secondServer),
  );
  const { stdout, stderr } = await promisify(execFile)(process.execPath, ["example.mjs"], { cwd: folder, env: {} });
  expect({ stdout: stdout.replace(/ +$/gm, ""), stderr }).toEqual({ stdout: prints, stderr: "" });
});
