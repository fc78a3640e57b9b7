import type { Command } from "commander";
import { addConnectionFlags, withConnection } from "../connect.ts";
import { FOLLOWING, printFollowed } from "../following.ts";
import { readOptions } from "../message-format.ts";
import { addQueryFlags, type QueryFlags, queryFields } from "../receiver.ts";

interface Flags extends QueryFlags {
  readonly delta?: boolean;
}

export function define(command: Command): void {
  addQueryFlags(command).option("--delta", "after the records, print only the fields that change");
  addConnectionFlags(command).action((flags: Flags) =>
    withConnection(
      flags,
      (connected) =>
        printFollowed(connected, flags, {
          ...queryFields(flags),
          wish: "live",
          delta: flags.delta,
          options: readOptions(flags, true),
        }),
      FOLLOWING,
    ),
  );
}
