import type { Command } from "commander";
import { addConnectionFlags, withConnection } from "../connect.ts";
import { checkLiveIsHarmless, withReceiver } from "../consumers.ts";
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
      async (connected) => {
        const options = [await checkLiveIsHarmless(connected, flags.topic), readOptions(flags, true)];
        const name = flags.delta ? "sow_and_delta_subscribe" : "sow_and_subscribe";
        await withReceiver(connected, flags, (receiver) =>
          receiver.run({ command: name, ...queryFields(flags), options }),
        );
      },
      { reconnect: true },
    ),
  );
}
