import { execFile } from "node:child_process";
import { AmmeterError } from "../../../../shared/base/errors.ts";
import type { Profile } from "../../../../shared/contract/profile.ts";
import type { Authenticator } from "../../../amps/client/logon.ts";
import { launchOf } from "./program-launch.ts";

const TIMEOUT_MS = 30_000;

type Program = NonNullable<Profile["credentialProgram"]>;

/** Logs on with what a program prints. A challenge goes to its standard input, never into its arguments. */
export function programAuthenticator(program: Program): Authenticator {
  return {
    authenticate: (user) => run(program, "authenticate", user, ""),
    retry: (user, challenge) => run(program, "retry", user, challenge),
  };
}

function run(
  { command, args, approved }: Program,
  step: string,
  user: string | undefined,
  input: string,
): Promise<string> {
  const fail = (why: string): AmmeterError =>
    new AmmeterError("credential-program", `The credential program ${command} ${why}`);
  if (!approved) return Promise.reject(fail("has not been approved. Review it in the profile before it may run."));
  const env = { ...process.env, AMMETER_AUTH_STEP: step, AMMETER_AUTH_USER: user ?? "" };
  return new Promise((resolve, reject) => {
    const { file, args: words, windowsVerbatimArguments } = launchOf(command, args, user ?? "");
    const options = { env, timeout: TIMEOUT_MS, windowsHide: true, windowsVerbatimArguments };
    const child = execFile(file, words, options, (error, stdout, stderr) => {
      const credential = stdout.replace(/[\r\n]+$/, "");
      if (!error) return credential ? resolve(credential) : reject(fail("printed no credential."));
      if (typeof error.code === "string") return reject(fail(`could not be run (${error.code}).`));
      if (error.killed) return reject(fail(`did not finish within ${TIMEOUT_MS / 1000} s.`));
      reject(fail(`ended with ${error.signal ?? `status ${error.code}`}. ${stderr.trim().slice(0, 300)}`.trim()));
    });
    // A program that needs no challenge may exit without reading.
    child.stdin?.on("error", () => undefined).end(input);
  });
}
