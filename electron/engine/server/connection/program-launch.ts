import { win32 } from "node:path";
import { AmmeterError } from "../../../../shared/base/errors.ts";

/** cmd.exe acts on these even in quotes, or does once the script expands them, so no escaping is safe. */
const SHELL_SYNTAX = /["%!^&|<>\p{Cc}]/u;

export interface ProgramLaunch {
  readonly file: string;
  readonly args: readonly string[];
  readonly windowsVerbatimArguments: boolean;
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
