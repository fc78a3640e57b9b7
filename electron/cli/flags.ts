import { type Command, InvalidArgumentError } from "commander";
import { AmmeterError } from "../../shared/base/errors.ts";

/** Throw this for a wrong command line: the exit code is 2. */
export function usageError(message: string): AmmeterError {
  return new AmmeterError("misuse", message);
}

/** A parser for a flag that takes a whole number. */
export function wholeNumber(min = 0, max = Number.MAX_SAFE_INTEGER): (text: string) => number {
  return (text) => {
    const value = /^\d+$/.test(text.trim()) ? Number(text) : NaN;
    if (value >= min && value <= max) return value;
    const range = max === Number.MAX_SAFE_INTEGER ? `of at least ${min}` : `from ${min} to ${max}`;
    throw new InvalidArgumentError(`It must be a whole number ${range}.`);
  };
}

/** An unset shell variable must not reach the server as an empty name, which as a pattern matches everything. */
export function notBlank(text: string): string {
  if (text.trim() !== "") return text;
  throw new InvalidArgumentError("It must not be blank.");
}

/** A parser for a flag that may be given many times. */
export function repeated(value: string, before: readonly string[] = []): string[] {
  return [...before, notBlank(value)];
}

export function positiveNumber(text: string): number {
  const value = Number(text);
  if (value > 0 && Number.isFinite(value)) return value;
  throw new InvalidArgumentError("It must be a number above 0, such as 100 or .25.");
}

/** Flags take one dash, as in spark, or two. Commander knows only two. A flag's value is never rewritten. */
export function withTwoDashes(args: readonly string[], command: Command): string[] {
  const options = [command, ...command.commands].flatMap((each) => each.options);
  const rewritten: string[] = [];
  for (let index = 0; index < args.length; index++) {
    const argument = args[index];
    if (argument === "--") return [...rewritten, ...args.slice(index)];
    const flag =
      /^-[a-z]/i.test(argument) && !options.some(({ short }) => short === argument) ? `-${argument}` : argument;
    rewritten.push(flag === "--h" ? "--help" : flag);
    const takesValue = options.some(({ long, short, required }) => required && (long === flag || short === flag));
    if (takesValue && index + 1 < args.length) rewritten.push(args[++index]);
  }
  return rewritten;
}

/** Shows flags as the manual spells them. */
export function withOneDash(text: string): string {
  return text.replace(/(?<![\w-])--(?=[a-z])/g, "-");
}
