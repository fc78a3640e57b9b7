import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import type { Authenticator } from "../../../amps/client/logon.ts";
import { type Deferred, deferred } from "../../../amps/transport/deferred.ts";
import { type CredentialProgram, PROGRAM_TIMEOUT_MS, programError, programRun } from "./program-launch.ts";

const GRACE_MS = 5000;
const MAX_CREDENTIAL_CHARS = 1024 * 1024;
const QUOTED_CHARS = 300;

interface Step {
  readonly step: "authenticate" | "retry" | "completed" | "failed";
  readonly user?: string;
  readonly challenge?: string;
  readonly token?: string;
  readonly reason?: string;
}

/** A credential program that lives through one logon. It reads a line of JSON for each step, and prints a line for each credential. */
export class CredentialSession {
  readonly authenticator: Authenticator = {
    authenticate: (user) => this.#ask({ step: "authenticate", user }),
    retry: (user, challenge) => this.#ask({ step: "retry", user, challenge }),
    completed: (user, token, reason) => this.#finish({ step: "completed", user, token, reason }),
  };
  #child: ChildProcessWithoutNullStreams | undefined;
  #printed = "";
  #complaint = "";
  #failure: Error | undefined;
  #answer: Deferred<string> | undefined;

  constructor(
    private readonly program: CredentialProgram,
    ended: AbortSignal,
  ) {
    ended.addEventListener("abort", () => this.#finish({ step: "failed" }));
  }

  async #ask(step: Step): Promise<string> {
    this.#child ??= this.#start(step.user);
    const answer = (this.#answer = deferred<string>());
    const timer = setTimeout(
      () => this.#fail(`did not answer within ${PROGRAM_TIMEOUT_MS / 1000} s.`),
      PROGRAM_TIMEOUT_MS,
    );
    this.#child.stdin.write(`${JSON.stringify(step)}\n`);
    this.#deliver();
    try {
      const credential = await answer.promise;
      if (!credential) throw programError(this.program, "printed no credential.");
      return credential;
    } finally {
      clearTimeout(timer);
    }
  }

  #start(user: string | undefined): ChildProcessWithoutNullStreams {
    const { file, args, options } = programRun(this.program, "session", user);
    const child = spawn(file, args, options);
    child.stdin.on("error", () => {});
    child.stderr
      .setEncoding("utf8")
      .on("data", (text: string) => (this.#complaint = (this.#complaint + text).slice(0, QUOTED_CHARS)));
    child.stdout.setEncoding("utf8").on("data", (text: string) => {
      if (this.#failure) return;
      this.#printed += text;
      if (this.#printed.length > MAX_CREDENTIAL_CHARS) this.#fail("printed more than 1 MB.");
      else this.#deliver();
    });
    child.on("error", (error: NodeJS.ErrnoException) => this.#fail(`could not be run (${error.code}).`));
    child.on("close", (code, signal) =>
      this.#fail(`ended with ${signal ?? `status ${code}`} before it printed a line. ${this.#complaint}`.trim()),
    );
    return child;
  }

  #deliver(): void {
    const end = this.#printed.indexOf("\n");
    if (!this.#answer || (end < 0 && !this.#failure)) return;
    if (end < 0) this.#answer.reject(this.#failure);
    else this.#answer.resolve(this.#printed.slice(0, end).replace(/\r$/, ""));
    this.#printed = this.#printed.slice(end + 1);
    this.#answer = undefined;
  }

  #fail(why: string): void {
    this.#failure ??= programError(this.program, why);
    this.#deliver();
  }

  #finish(step: Step): void {
    const child = this.#child;
    if (!child || child.stdin.writableEnded) return;
    child.stdin.end(`${JSON.stringify(step)}\n`);
    setTimeout(() => child.kill("SIGKILL"), GRACE_MS).unref();
  }
}
