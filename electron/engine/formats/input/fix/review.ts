import { decodeBody, warningsOf } from "../../../../../shared/message-types/index.ts";
import type { InputMessage, MessageBatches } from "../message.ts";
import type { ReadRequest } from "../options.ts";
import { separatorOf, withSoh, type PairType } from "./separators.ts";

const HEADER = /^8=[^\x01]*\x019=(\d+)\x01/;
const TRAILER = /\x0110=(\d+)\x01?$/;
/** A header and a trailer each fit in this. */
const END_BYTES = 32;

/** Converts printed separators or warns of them, and points out the first wrong length or checksum. */
export async function* reviewPairs(batches: MessageBatches, type: PairType, request: ReadRequest): MessageBatches {
  const { remarks, printedSeparators = "warn" } = request;
  let checksSums = type === "fix";
  let looksForPrinted = printedSeparators === "warn";

  const review = ({ body, line }: InputMessage): void => {
    const asSent = withSoh(body, type);
    if (looksForPrinted && asSent !== body) {
      looksForPrinted = false;
      const printed = Buffer.from(separatorOf(body.toString("latin1"), type), "latin1").toString();
      const wayOut = remarks.wayOut({
        flag: "Add -soh to convert it.",
        window: 'Choose "Convert to SOH" to change that.',
      });
      remarks.warn(`Line ${line} has "${printed}" between its fields, not SOH, and is sent that way. ${wayOut}`);
    }
    if (!checksSums || addsUp(asSent)) return;
    const { tree } = decodeBody(type, asSent);
    const warnings = tree ? warningsOf(tree) : [];
    if (warnings.length === 0) return;
    checksSums = false;
    remarks.warn(`Line ${line}: ${warnings.join(" ")} It is taken as it is, like any others.`);
  };

  for await (const batch of batches) {
    if (checksSums || looksForPrinted) batch.forEach(review);
    yield printedSeparators === "convert"
      ? batch.map(({ body, line }) => ({ body: withSoh(body, type), line }))
      : batch;
  }
}

/** Spares a sound message from being decoded, which would cost more than publishing it. */
function addsUp(body: Buffer): boolean {
  if (body[0] !== 0x38) return true;
  const trailer = TRAILER.exec(body.toString("latin1", Math.max(0, body.length - END_BYTES)));
  if (!trailer) return true;
  const header = HEADER.exec(body.toString("latin1", 0, END_BYTES));
  const end = body.length - trailer[0].length + 1;
  let sum = 0;
  for (let at = 0; at < end; at++) sum += body[at];
  return sum % 256 === Number(trailer[1]) && (!header || end - header[0].length === Number(header[1]));
}
