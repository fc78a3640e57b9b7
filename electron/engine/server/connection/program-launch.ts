import { win32 } from "node:path";
import { AmmeterError } from "../../../../shared/base/errors.ts";
import type { Profile } from "../../../../shared/contract/profile.ts";

export const PROGRAM_TIMEOUT_MS = 30_000;

/** cmd.exe acts on these even in quotes, or does once the script expands them, so no escaping is safe. */
const SHELL_SYNTAX = /["%!^&|<>\p{Cc}]/u;

export interface ProgramLaunch {
  readonly file: string;
  readonly args: readonly string[];
  readonly windowsVerbatimArguments: boolean;
}

export type CredentialProgram = NonNullable<Profile["credentialProgram"]>;

interface ProgramRun {
  readonly file: string;
  readonly args: readonly string[];
  readonly options: { env: NodeJS.ProcessEnv; windowsHide: boolean; windowsVerbatimArguments: boolean };
}

export function programError({ command }: CredentialProgram, why: string): AmmeterError {
  return new AmmeterError("credential-program", `The credential program ${command} ${why}`);
}

/** What to run for this step, if the operator has approved the program. */
export function programRun(program: CredentialProgram, step: string, user = ""): ProgramRun {
  if (!program.approved)
    throw programError(program, "has not been approved. Review it in the profile before it may run.");
  const { file, args, windowsVerbatimArguments } = launchOf(program.command, program.args, user);
  const env = { ...process.env, AMMETER_AUTH_STEP: step, AMMETER_AUTH_USER: user };
  return { file, args, options: { env, windowsHide: true, windowsVerbatimArguments } };
}

/** How to start a credential program. Only a Windows batch file gets a shell, since it cannot run without one. */
export function launchOf(
  command: string,
  args: readonly string[],
  user: string,
  platform: NodeJS.Platform = process.platform,
): ProgramLaunch {
  if (platform !== "win32" || !/\.(cmd|bat)$/i.test(command)) {
    return { file: command, args, windowsVerbatimArguments: false };
  }
  // The user name goes in a variable, which the script expands into its own commands.
  const syntax = SHELL_SYNTAX.exec([command, ...args, user].join(" "))?.[0];
  if (syntax) {
    throw new AmmeterError(
      "credential-program",
      `The credential program ${command} is a batch file, and cmd.exe would act on the ${JSON.stringify(syntax)} in its path, its arguments or the user name. Take that out, or name an .exe.`,
    );
  }
  const line = [command, ...args].map((word) => `"${word}"`).join(" ");
  return {
    file: win32.join(process.env.SystemRoot ?? "C:\\Windows", "System32", "cmd.exe"),
    args: ["/d", "/v:off", "/s", "/c", `"${line}"`],
    windowsVerbatimArguments: true,
  };
}
