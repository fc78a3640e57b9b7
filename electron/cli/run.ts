import { Command, CommanderError } from "commander";
import { messageOf, toFailure } from "../../shared/base/errors.ts";
import { COMMANDS } from "./commands.ts";
import { usageError, withOneDash, withTwoDashes } from "./flags.ts";
import { checkStrayEnds } from "./stray-ends.ts";
import { EXIT_INTERRUPTED, interrupted, output, report } from "./terminal.ts";

const SUCCESS = 0;
const FAILURE = 1;
const MISUSE = 2;
/** Errors that say the command line itself is wrong. */
const MISUSE_CODES = [
  "misuse",
  "blank-filter",
  "reason-required",
  "bad-uri",
  "admin-bad-url",
  "bad-bookmark",
  "bad-time",
  "unsupported-transport",
  "unsupported-protocol",
];

/** Runs one command line and returns its exit code. An action throws to fail, or sets `process.exitCode`. */
export async function run(args: readonly string[]): Promise<number> {
  let exitCode: number;
  try {
    exitCode = (await Promise.race([dispatch(args), interrupted()])) ?? Number(process.exitCode ?? SUCCESS);
  } catch (error) {
    exitCode = exitCodeOf(error);
    await output.drained();
    if (!(error instanceof CommanderError)) report(`ammeter: ${messageOf(error)}`);
  }
  await output.drained();
  // Commands may also write to the stream directly.
  if (!output.isClosed) await new Promise((resolve) => process.stdout.write("", resolve));
  if (!output.failure) return exitCode;
  report(`ammeter: Cannot write the output: ${output.failure.message}`);
  return FAILURE;
}

function exitCodeOf(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? SUCCESS : MISUSE;
  const { code } = toFailure(error);
  if (code === "cancelled") return EXIT_INTERRUPTED;
  return MISUSE_CODES.includes(code) ? MISUSE : FAILURE;
}

async function dispatch([name, ...args]: readonly string[]): Promise<void> {
  if (name === undefined) {
    process.exitCode = MISUSE;
    return report(overview());
  }
  if (/^(-{0,2}version|-v)$/.test(name)) return output.line(AMMETER_VERSION);
  const isHelp = /^(-{0,2}help|-h)$/.test(name);
  if (isHelp && (args.length === 0 || args[0] === "help")) return output.line(overview());
  const command = await load(isHelp ? args[0] : name);
  await command.parseAsync(isHelp ? [...args.slice(1), "--help"] : withTwoDashes(args, command), { from: "user" });
}

async function load(name: string): Promise<Command> {
  if (!Object.hasOwn(COMMANDS, name)) {
    throw usageError(`There is no command "${withoutPasswords(name)}". "ammeter help" lists them.`);
  }
  const command = new Command(`ammeter ${name}`)
    .description(COMMANDS[name].summary)
    .exitOverride()
    .hook("preAction", (_, action) => checkStrayEnds(action))
    .helpOption("--help", "show this text")
    .helpCommand(false)
    .configureHelp({ optionTerm: ({ flags }) => withOneDash(flags) })
    .configureOutput({
      writeOut: (text) => output.write(text),
      outputError: (text) => {
        report(withoutPasswords(withOneDash(text.trim())).replace(/^error:/, "ammeter:"));
        report(`"ammeter help ${name}" lists the flags.`);
      },
    });
  (await COMMANDS[name].load()).define(command);
  return command;
}

/** A mistyped flag is quoted back, and may have `user:password@host` or a webhook's URL attached. */
function withoutPasswords(text: string): string {
  return text.replace(/(?<!^error):(?!\/\/).*@/, ":…@").replace(/(https?:\/\/)[^\s']+/gi, "$1…");
}

function overview(): string {
  const entries = [...Object.entries(COMMANDS), ["help", { summary: "Show a command's flags" }] as const];
  return [
    `Ammeter ${AMMETER_VERSION}, an operations console for AMPS`,
    "",
    "Usage: ammeter <command> [flags]",
    "",
    ...entries.map(([name, { summary }]) => `  ${name.padEnd(19)}${summary}`),
    "",
    "Flags take one dash or two. Data goes to stdout, and all else to stderr.",
    "The exit code is 0 for success, 1 for failure and 2 for misuse.",
  ].join("\n");
}
