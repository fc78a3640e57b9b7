import type { Command } from "commander";
import { messageOf } from "../../../shared/base/errors.ts";
import { addConnectionFlags, type ConnectionFlags, withSession } from "../connect.ts";
import { output, terminalText } from "../terminal.ts";

export function define(command: Command): void {
  addConnectionFlags(command).action((flags: ConnectionFlags) =>
    withSession(flags, async (session) => {
      try {
        const { connection } = await session.connect({ heartbeatSeconds: 0 });
        output.line(`Successfully connected to ${connection.info.uri}`);
      } catch (error) {
        output.line(`Unable to connect to AMPS (${terminalText(messageOf(error).replace(/\.$/, ""))}).`);
        process.exitCode = 1;
        // The result line is data, so when that is redirected a person still has to be told.
        if (!process.stdout.isTTY) throw error;
      }
    }),
  );
}
