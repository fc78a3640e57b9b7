import { type Command, Option } from "commander";
import type { OutputFormat } from "../../engine/formats/output/exporter.ts";
import { addConnectionFlags, withConnection } from "../connect.ts";
import { withReceiver } from "../consumers.ts";
import { readOptions } from "../message-format.ts";
import { addQueryFlags, type Consumer, type QueryFlags, queryFields } from "../receiver.ts";
import { EXIT_INTERRUPTED, output, report, stopSignal } from "../terminal.ts";

interface Flags extends QueryFlags {
  readonly output?: OutputFormat;
}

export function define(command: Command): void {
  const outputOption = new Option("--output <form>", "decode the records (default: one body a line, as sent)");
  addQueryFlags(command).addOption(outputOption.choices(["csv", "jsonl", "table"]).conflicts("format"));
  addConnectionFlags(command).action((flags: Flags) =>
    withConnection(flags, async (connected) => {
      const query = { ...queryFields(flags), options: readOptions(flags) };
      const { reader } = connected.connection;
      const printer = flags.output && (await exporting(flags.output, connected.connection.messageType));
      await withReceiver(connected, flags, (receiver) => receiver.run(query, (sink) => reader.query(query, sink)), {
        printer,
        isLive: false,
      });
      if (!stopSignal().aborted || output.isClosed) return;
      report("Stopped before the end, so the result is incomplete.");
      process.exitCode = EXIT_INTERRUPTED;
    }),
  );
}

async function exporting(format: OutputFormat, messageType: string): Promise<Consumer> {
  const { Exporter } = await import("../../engine/formats/output/exporter.ts");
  const exporter = new Exporter({ format, messageType });
  return {
    take({ bytes, bodyStart, bodyEnd }) {
      const line = exporter.add(bytes.subarray(bodyStart, bodyEnd));
      if (line !== undefined) output.write(line);
    },
    async finish() {
      for (const text of exporter.finish()) {
        if (stopSignal().aborted) return;
        output.write(text);
        await output.drained();
      }
      for (const note of exporter.notes) report(`note: ${note}`);
    },
  };
}
