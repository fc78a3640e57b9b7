import { AmmeterError } from "../../shared/base/errors.ts";
import { plural } from "../../shared/base/format.ts";
import type { SummaryRequest } from "../../shared/contract/summary.ts";
import { decodeBody } from "../../shared/message-types/index.ts";
import type { OutputFormat } from "../engine/formats/output/exporter.ts";
import { StreamedSummary } from "../engine/table/summary/streamed-summary.ts";
import type { Consumer } from "./receiver.ts";
import { RecordPrinter } from "./record-printer.ts";
import { report, stopSignal } from "./terminal.ts";

/** Summarises a query's records, and prints the groups at its end. */
export function summarising(request: SummaryRequest, messageType: string, format?: OutputFormat): Consumer {
  const summary = new StreamedSummary(request, messageType);
  let undecoded = 0;
  return {
    take({ bytes, bodyStart, bodyEnd }) {
      const { tree } = decodeBody(messageType, bytes.subarray(bodyStart, bodyEnd));
      if (!tree) undecoded++;
      summary.add(tree);
    },
    async finish() {
      // The figures of part of a result would pass for those of all of it.
      if (stopSignal().aborted) return;
      if (undecoded > 0)
        report(`note: ${plural(undecoded, "body", "bodies")} could not be decoded, and had no fields.`);
      await printSummary(summary, format);
    },
  };
}

/** Prints the groups. If a limit cut them, it then fails, so that no script takes them for all. */
export async function printSummary(summary: StreamedSummary, format: OutputFormat = "jsonl"): Promise<void> {
  const rows = summary.result();
  const printer = new RecordPrinter({ format, messageType: rows.messageType, fields: rows.fields });
  for (let index = 0; index < rows.rowCount; index++) printer.add(rows.bodyAt(index));
  await printer.finish();
  for (const notice of rows.notices) report(`note: ${notice}`);
  const cuts = rows.provenance.caveats.map(({ text }) => text);
  if (cuts.length > 0) throw new AmmeterError("capped", cuts.join(" "));
}
