import { Command } from "commander";

/** Each command as it is typed, such as `queue ack`, with its arguments and flags. */
export async function commandSurface(commands) {
  const surface = {};
  const describe = (command, name) => {
    surface[name] = {
      arguments: command.registeredArguments.map(({ required, variadic }) => ({ required, variadic })),
      flags: Object.fromEntries(command.options.map((option) => [option.name(), describeFlag(option)])),
    };
    for (const each of command.commands) describe(each, `${name} ${each.name()}`);
  };
  for (const [name, { load }] of Object.entries(commands)) {
    const command = new Command(name);
    (await load()).define(command);
    describe(command, name);
  }
  return surface;
}

function describeFlag({ required, optional, mandatory, argChoices }) {
  let takes = "nothing";
  if (required) takes = "a value";
  if (optional) takes = "an optional value";
  return { takes, isMandatory: mandatory, choices: argChoices };
}

/** Each export of the library, with the methods and getters that a class has or inherits. */
export function librarySurface(library) {
  const membersOf = (value) => {
    const names = new Set();
    const builtIn = [null, undefined, Object.prototype, Error.prototype];
    for (let owner = value.prototype; !builtIn.includes(owner); owner = Object.getPrototypeOf(owner)) {
      for (const name of Object.getOwnPropertyNames(owner)) names.add(name);
    }
    names.delete("constructor");
    return [...names].sort();
  };
  return Object.fromEntries(Object.entries(library).map(([name, value]) => [name, membersOf(value)]));
}
