import { readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { expect, test } from "vitest";
import { profileSchema } from "../../shared/contract/profile.ts";
import { cliPath, runCli, scratchFolder } from "../../test/support/cli.ts";
import { closedPort, listen, scriptedServer } from "../../test/support/scripted-server.ts";
import { writeVersioned } from "../engine/formats/settings/versioned-file.ts";
import { PROFILES_FORMAT } from "../engine/formats/settings/formats.ts";
import { COMMANDS } from "./commands.ts";
import { terminalText } from "./terminal.ts";

test("help lists every command, and the manual has a section for each", async () => {
  const [overview, sow] = await Promise.all([runCli(["help"]), runCli(["sow", "-help"])]);
  const manual = readFileSync(join(import.meta.dirname, "../../docs/command-line.md"), "utf8");
  for (const name of Object.keys(COMMANDS)) {
    expect(overview.stdout).toContain(`\n  ${name} `);
    expect(manual).toMatch(new RegExp(`^#+ .*\\b${name}\\b`, "m"));
  }
  expect(sow).toMatchObject({ code: 0, stdout: expect.stringContaining("\n  -batchsize <count>") });
  expect(readFileSync(cliPath, "utf8")).toMatch(/^#!\/usr\/bin\/env node\n/);
});

test("misuse exits 2 with the cause on stderr, and shows no password", async () => {
  const { server, received } = await scriptedServer();
  const at = ["-server", server];
  const cases: [string[], RegExp][] = [
    [["nonsense"], /no command/],
    [["sow", ...at], /-topic/],
    [["sow", "-topic", "t"], /-server/],
    [["sow_delete", ...at, "-topic", "", "-regex", "-filter", "1=1"], /must not be blank/],
    [["sow", ...at, "-topic", "t", "-n", "many"], /whole number/],
    [["ping", `-servr=canary:p@ss/7@${server}`], /unknown option/],
    [["ping", "-server", "ws://canary:p@ss/7@localhost:1/amps/json"], /WebSocket.*not supported/],
    [["ping", ...at, "-proto", "fix"], /legacy.*-type fix/],
    [["ping", ...at, "-authenticator", "com.example.Kerberos"], /Java.*AMMETER_PASSWORD/],
    [["ping", ...at, "-secure", "ture"], /-secure takes/],
    [["sow_delete", ...at, "-topic", "t", "-filter", " "], /blank/],
    [["subscribe", ...at, "-topic", "t", "-bookmark", "yesterday"], /not a place to start/],
  ];
  await Promise.all(
    cases.map(async ([args, cause]) => {
      const result = await runCli(args);
      expect(result).toMatchObject({ code: 2, stdout: "", stderr: expect.stringMatching(cause) });
      expect(result.stderr).not.toContain("ss/7");
    }),
  );
  expect(received).toEqual([]);
});

test("ping prints spark's lines, and takes its credentials from the address, the environment or a profile", async () => {
  const { server, uri, received } = await scriptedServer({
    logon: ({ password }, peer) =>
      peer.ack(password === "p@ss/7" ? {} : { status: "failure", reason: "auth\x1b[2J failure" }),
  });
  const home = scratchFolder();
  const profile = profileSchema.parse({ id: "1", name: "Prod EU", user: "saved", addresses: [{ uri, adminUrl: "" }] });
  writeVersioned(join(home, "profiles.json"), PROFILES_FORMAT, [profile]);
  const trace = join(home, "ping.pcapng");
  writeFileSync(trace, "");

  const [closed, web] = [await closedPort(), await listen(createServer())];
  const [pasted, saved, wrong, refused, http] = await Promise.all([
    runCli(["ping", `--server=canary:p@ss/7@${server}`, "-type", "fix", "-uriopts", "tcp_sndbuf=1", "-trace", trace]),
    runCli(["ping", "-profile", "prod eu"], { env: { AMMETER_HOME: home, AMMETER_PASSWORD: "p@ss/7" } }),
    runCli(["ping", "-server", `canary:wrong@${server}`, "-secure", "true", "-urischeme", "tcp"]),
    runCli(["ping", "-server", closed.server]),
    runCli(["ping", "-server", web.server]),
  ]);
  expect(pasted).toMatchObject({
    code: 0,
    stdout: `Successfully connected to tcp://canary@${server}/amps/fix?tcp_sndbuf=1\n`,
    stderr: expect.stringMatching(/tcp_sndbuf is ignored/),
  });
  expect(readFileSync(trace, "latin1")).toMatch(/"user_id":"canary","pw":"(?!p@ss)/);
  expect(saved.code).toBe(0);
  expect(received.map(({ userId }) => userId).sort()).toEqual(["canary", "canary", "saved"]);
  expect(wrong).toMatchObject({
    code: 1,
    stdout: "Unable to connect to AMPS (The server refused the logon: auth\\x1b[2J failure).\n",
  });
  expect(refused).toMatchObject({ code: 1, stdout: expect.stringMatching(/^Unable to connect to AMPS \(.*refused/) });
  expect(http).toMatchObject({ code: 1, stderr: expect.stringContaining("speaks HTTP") });
});

test("control characters are spelled out for a terminal", () => {
  expect(terminalText("a\x1b]0;x\x07\r\u009b\té\n")).toBe("a\\x1b]0;x\\x07\\x0d\\x9b\té\n");
});
