import { parseOptions } from "../../shared/amps/options.ts";
import type { Session } from "./connect.ts";
import { Copier } from "./copier.ts";
import { usageError } from "./flags.ts";
import { linePrinter } from "./message-format.ts";
import { type Consumer, type ReadFlags, Receiver } from "./receiver.ts";
import { reportDryRun } from "./write-flags.ts";

/** Prints as the flags say, through `printer` if one is given, and copies to the `-copy` server. */
export async function withReceiver(
  source: Session,
  flags: ReadFlags & { readonly delta?: boolean; readonly ack?: boolean; readonly store?: string },
  run: (receiver: Receiver) => Promise<void>,
  { printer = { take: linePrinter(flags.format) }, isLive = true }: { printer?: Consumer; isLive?: boolean } = {},
): Promise<void> {
  const receiver = new Receiver(flags.n).add(printer);
  if (flags.copy === undefined) return run(receiver);

  // A row from a select list or an aggregate is not the record, and would replace it.
  const options = parseOptions(flags.options);
  if (["select", "projection", "oof"].some((name) => options.has(name))) {
    throw usageError("-copy needs whole messages, so it does not go with a select list, a projection or oof.");
  }
  const destination = await source.other(flags.copy);
  if (isLive && destination.server === source.server) {
    throw usageError("-copy names the server that is being read, so each copy would come back to be copied again.");
  }
  if (flags.dryRun) {
    reportDryRun(`publish to ${destination.server} each message that is printed`);
    return run(receiver);
  }
  // A message that is acked, or marked done in a store, does not come again, so its copy must be safe by then.
  const persistsEachBatch = flags.ack || flags.store !== undefined;
  const copier = new Copier(destination.writer, { topic: flags.topic, delta: flags.delta, persistsEachBatch });
  await copier.ready;
  copier.ended.catch((error: unknown) => receiver.fail(error));
  try {
    await run(receiver.add(copier));
  } finally {
    // If the reading failed, the log must still say how far the copy got.
    await copier.finish().catch(() => {});
  }
}
