import { expect, test } from "vitest";
import { runCli } from "../../../test/support/cli.ts";
import { edited, writeConfigs } from "../../../test/support/config-files.ts";
import { scratchFolder } from "../../../test/support/scratch-folder.ts";

test("config check prints its report and fails only on an error", async () => {
  const [east, west, broken] = writeConfigs(scratchFolder(), {
    "east.xml": edited("east", ["7008", "$${WEB_PORT}"]),
    "west.xml": edited("west"),
    "broken.xml": edited("west", ["<Key>/id", "<Key>/ref"]),
  });
  const [sound, failing, absent, misuse] = await Promise.all([
    runCli(["config", "check", east, west, "-json"]),
    runCli(["config", "check", east, broken]),
    runCli(["config", "check", "--json", `${east}.old`]),
    runCli(["config", "check"]),
  ]);
  const report = JSON.parse(sound.stdout);
  expect(report.instances[0]).toEqual({
    file: east,
    name: "east",
    transports: [
      { name: "clients", type: "tcp", port: 7007, protocol: "amps" },
      { name: "browsers", type: "tcp", port: null, protocol: "websocket" },
      { name: "peers", type: "amps-replication", port: 7009, protocol: null },
    ],
    sowTopics: ["parcels"],
    queues: ["dispatch"],
    views: ["parcels-by-depot"],
  });
  expect(report.findings).toEqual([
    { severity: "note", code: "variable", file: east, line: 19, message: expect.stringContaining("${WEB_PORT}") },
  ]);
  expect(failing.lines[0].replace(east, "east.xml")).toMatch(/^east.xml:62: error: .* \[keys\]$/);
  expect(failing.stderr).toContain("2 errors");
  expect(JSON.parse(absent.stdout)).toMatchObject({
    instances: [],
    findings: [{ severity: "error", code: "cannot-read" }],
  });
  expect([sound.code, failing.code, absent.code, misuse.code]).toEqual([0, 1, 1, 2]);
});

test("-D fills in variables, in values and in the paths of includes", async () => {
  const east = edited("east", ["7008", "$${WEB_PORT}"], ["common/", "$${SHARED}/"]);
  const [file] = writeConfigs(scratchFolder(), { "east.xml": east });
  const [filled, misuse] = await Promise.all([
    runCli(["config", "check", "-D", "WEB_PORT=7007", "-D", "SHARED=common", file, "-json"]),
    runCli(["config", "check", "-D", "WEB_PORT", file]),
  ]);
  expect(JSON.parse(filled.stdout).findings.map(({ code }) => code)).toEqual(["port-clash", "receiver-unknown"]);
  expect([filled.code, misuse.code]).toEqual([1, 2]);
});
