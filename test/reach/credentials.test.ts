import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { makeCertificates } from "../support/certificates.ts";
import { cliPath, runCli, scratchFolder } from "../support/cli.ts";
import { testSteps } from "../support/test-steps.ts";
import { sandboxWith } from "../support/views.ts";

/** Its answer to a challenge needs what it was told first, which only one process can know. */
const STAYS_ALIVE = `
  const { appendFileSync } = require("node:fs");
  const [log, first] = process.argv.slice(1);
  let user;
  require("node:readline").createInterface({ input: process.stdin }).on("line", (line) => {
    appendFileSync(log, line + "\\n");
    const message = JSON.parse(line);
    if (message.step === "authenticate") { user = message.user; process.stdout.write(first + "\\r\\n"); }
    if (message.step === "retry") console.log(user + ":" + message.challenge.length);
  }).on("close", () => appendFileSync(log, '"closed"'));`;

test("a credential program can stay alive through a logon's challenges, and is told how it ended", async () => {
  const sandbox = await sandboxWith({ password: "first", challenge: { prompt: "two\nlines", answer: "ops:9" } });
  const logOnWith = (...args: string[]) =>
    testSteps({
      addresses: [{ uri: sandbox.uri }],
      user: "ops",
      credentialProgram: { command: process.execPath, args: ["-e", ...args], approved: true, staysAlive: true },
    });
  const told = (log: string) =>
    existsSync(log)
      ? readFileSync(log, "utf8")
          .split("\n")
          .filter(Boolean)
          .map((line) => JSON.parse(line))
      : [];
  const [good, bad] = ["good", "bad"].map((name) => join(scratchFolder(), name));

  expect((await logOnWith(STAYS_ALIVE, good, "first")).steps).toEqual(["Connect", "Credential program", "Logon"]);
  await expect
    .poll(() => told(good))
    .toEqual([
      { step: "authenticate", user: "ops" },
      { step: "retry", user: "ops", challenge: "two\nlines" },
      { step: "completed", user: "ops" },
      "closed",
    ]);
  expect((await logOnWith(STAYS_ALIVE, bad, "wrong")).steps).toEqual(["Connect", "Logon failed"]);
  await expect.poll(() => told(bad)).toEqual([{ step: "authenticate", user: "ops" }, { step: "failed" }, "closed"]);
  expect(await logOnWith(`console.log("first"); console.error("vault is locked"); process.exitCode = 3`)).toEqual({
    steps: ["Connect", "Credential program failed"],
    text: expect.stringMatching(/ended with status 3.*vault is locked/),
  });
});

/** util-linux's `script` gives the command a real terminal. `keys` are typed once it shows `question`. */
async function publishOnTerminal(flags: string, question: string, keys: string | undefined, variables: object) {
  const command = `echo '{"id":1}' | "$NODE" "$CLI" publish ${flags} -topic px`;
  const env = { PATH: process.env.PATH, NODE: process.execPath, CLI: cliPath, ...variables };
  const child = spawn("script", ["--quiet", "--return", "--command", command, "/dev/null"], { env });
  onTestFinished(() => void child.kill("SIGKILL"));
  const closed = once(child, "close");
  let screen = "";
  child.stdout.on("data", (chunk) => (screen += chunk));
  if (keys !== undefined) {
    await expect.poll(() => screen).toContain(question);
    child.stdin.write(keys);
  }
  return { code: (await closed)[0], screen };
}

test.runIf(process.platform === "linux")(
  "on a terminal, a profile's missing password is asked for, unseen",
  async () => {
    const sandbox = await sandboxWith({ user: "ops", password: "s3crét" });
    const home = scratchFolder();
    const data = [{ id: "a", name: "Prod", user: "ops", addresses: [{ uri: sandbox.uri }] }];
    writeFileSync(join(home, "profiles.json"), JSON.stringify({ format: "ammeter-profiles", version: 1, data }));
    const onTerminal = (keys: string | undefined, variables = {}) =>
      publishOnTerminal("-profile Prod", "Password of ops on Prod: ", keys, { AMMETER_HOME: home, ...variables });

    expect((await onTerminal("\x03")).code).toBe(130);
    expect(await sandbox.commands()).toEqual([]);
    expect(await onTerminal("s3crétx\x7f\r")).toEqual({ code: 0, screen: expect.not.stringContaining("s3cr") });
    expect(await sandbox.bodies("px")).toEqual(['{"id":1}']);
    const unasked = expect.not.stringContaining("Password of");
    expect(await onTerminal(undefined, { AMMETER_PASSWORD: "s3crét" })).toEqual({ code: 0, screen: unasked });
    expect(await runCli(["ping", "-profile", "Prod"], { env: { AMMETER_HOME: home } })).toMatchObject({
      code: 1,
      stderr: unasked,
    });
  },
);

test.runIf(process.platform === "linux")("on a terminal, only a locked key's passphrase is asked for", async () => {
  const folder = scratchFolder();
  const { path, text, server } = makeCertificates(folder);
  const sandbox = await sandboxWith({ tls: { ...server, ca: text("client.pem") } });
  const env = { AMMETER_HOME: folder, URI: sandbox.uri };
  const publish = (flags: string, keys?: string) =>
    publishOnTerminal(`-server "$URI" -ca ${path("server.pem")} ${flags}`, "Passphrase of", keys, env);
  const withKey = (name: string) => `-cert ${path("client.pem")} -key ${path(name)}`;
  expect((await publish(withKey("locked.key"), "open\r")).code).toBe(0);
  expect(await sandbox.bodies("px")).toEqual(['{"id":1}']);
  expect(await publish(`-pfx ${path("client.p12")}`, "shut\r")).toEqual({
    code: 1,
    screen: expect.stringContaining("passphrase of the client key is wrong"),
  });
  expect(await publish(withKey("client.key"))).toEqual({ code: 0, screen: expect.not.stringContaining("Passphrase") });
});
