import { type Command, Option } from "commander";
import type { SummaryRequest } from "../../../shared/contract/summary.ts";
import type { OutputFormat } from "../../engine/formats/output/exporter.ts";
import { addConnectionFlags, withConnection } from "../connect.ts";
import { withReceiver } from "../consumers.ts";
import { usageError } from "../flags.ts";
import { readOptions } from "../message-format.ts";
import { addQueryFlags, type Consumer, type QueryFlags, queryFields } from "../receiver.ts";
import { addSummaryFlags, summaryOf, type SummaryFlags } from "../summary-flags.ts";
import { EXIT_INTERRUPTED, output, report, stopSignal } from "../terminal.ts";

interface Flags extends QueryFlags, SummaryFlags {
  readonly output?: OutputFormat;
}

export function define(command: Command): void {
  const outputOption = new Option("--output <form>", "decode the records (default: one body a line, as sent)");
  addQueryFlags(command).addOption(outputOption.choices(["csv", "jsonl", "table"]).conflicts("format"));
  addConnectionFlags(addSummaryFlags(command)).action((flags: Flags) => {
    const summary = summaryOf(flags);
    if (summary && flags.format !== undefined) throw usageError("-format does not go with a summary. Use -output.");
    return withConnection(flags, async (connected) => {
      const query = { ...queryFields(flags), options: readOptions(flags) };
      const { reader, messageType } = connected.connection;
      const printer = await printerFor(summary, flags.output, messageType);
      await withReceiver(connected, flags, (receiver) => receiver.run(query, (sink) => reader.query(query, sink)), {
        printer,
        isLive: false,
      });
      if (!stopSignal().aborted || output.isClosed) return;
      report("Stopped before the end, so the result is incomplete.");
      process.exitCode = EXIT_INTERRUPTED;
    });
  });
}

/** Undefined where the bodies are printed as they were sent. */
async function printerFor(
  summary: SummaryRequest | undefined,
  format: OutputFormat | undefined,
  messageType: string,
): Promise<Consumer | undefined> {
  if (summary) return (await import("../summary-printer.ts")).summarising(summary, messageType, format);
  if (!format) return undefined;
  const { RecordPrinter } = await import("../record-printer.ts");
  const printer = new RecordPrinter({ format, messageType });
  return {
    take: ({ bytes, bodyStart, bodyEnd }) => printer.add(bytes.subarray(bodyStart, bodyEnd)),
    finish: () => printer.finish(stopSignal()),
  };
}
