import { execFile } from "node:child_process";
import type { AuthenticatorFactory } from "../../../amps/client/logon.ts";
import { CredentialSession } from "./credential-session.ts";
import { type CredentialProgram, PROGRAM_TIMEOUT_MS, programError, programRun } from "./program-launch.ts";

/** Logs on with what a program prints. A challenge goes to its standard input, never into its arguments. */
export function programAuthenticator(program: CredentialProgram): AuthenticatorFactory {
  if (program.staysAlive) return ({ ended }) => new CredentialSession(program, ended).authenticator;
  return () => ({
    authenticate: (user) => run(program, "authenticate", user, ""),
    retry: (user, challenge) => run(program, "retry", user, challenge),
  });
}

function run(program: CredentialProgram, step: string, user: string | undefined, input: string): Promise<string> {
  const fail = (why: string): Error => programError(program, why);
  return new Promise((resolve, reject) => {
    const { file, args, options } = programRun(program, step, user);
    const child = execFile(file, args, { ...options, timeout: PROGRAM_TIMEOUT_MS }, (error, stdout, stderr) => {
      const credential = stdout.replace(/[\r\n]+$/, "");
      if (!error) return credential ? resolve(credential) : reject(fail("printed no credential."));
      if (typeof error.code === "string") return reject(fail(`could not be run (${error.code}).`));
      if (error.killed) return reject(fail(`did not finish within ${PROGRAM_TIMEOUT_MS / 1000} s.`));
      reject(fail(`ended with ${error.signal ?? `status ${error.code}`}. ${stderr.trim().slice(0, 300)}`.trim()));
    });
    // A program that needs no challenge may exit without reading.
    child.stdin?.on("error", () => undefined).end(input);
  });
}
