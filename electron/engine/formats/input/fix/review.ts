import { decodeBody, warningsOf } from "../../../../../shared/message-types/index.ts";
import type { InputMessage, MessageBatches } from "../message.ts";
import type { ReadRequest } from "../options.ts";
import { separatorOf, withSoh, type PairType } from "./separators.ts";

const [SOH, ZERO, EIGHT, NINE] = Buffer.from("\x01089");
const BEFORE_LENGTH = Buffer.from("\x019=");
const BEFORE_CHECKSUM = Buffer.from("\x0110=");

/** Converts printed separators or warns of them, and points out the first wrong length or checksum. */
export async function* reviewPairs(batches: MessageBatches, type: PairType, request: ReadRequest): MessageBatches {
  const { remarks, printedSeparators = "warn" } = request;
  let checksSums = type === "fix";
  let looksForPrinted = printedSeparators === "warn";

  const review = ({ body, line }: InputMessage): void => {
    const asSent = body[body.length - 1] === SOH ? body : withSoh(body, type);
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

/** Spares a sound message from being decoded, or even made a string, which would cost more than publishing it. */
function addsUp(body: Buffer): boolean {
  if (body[0] !== EIGHT) return true;
  let checksumAt = body[body.length - 1] === SOH ? body.length - 1 : body.length;
  while (isDigit(body[checksumAt - 1])) checksumAt--;
  const lastSeparator = checksumAt - BEFORE_CHECKSUM.length;
  if (!hasAt(body, lastSeparator, BEFORE_CHECKSUM)) return true;
  let sum = 0;
  for (let at = 0; at <= lastSeparator; at++) sum += body[at];
  if (sum % 256 !== numberAt(body, checksumAt)) return false;

  const firstSeparator = separatorFrom(body, 0);
  if (!hasAt(body, firstSeparator, BEFORE_LENGTH)) return true;
  const lengthAt = firstSeparator + BEFORE_LENGTH.length;
  return lastSeparator - separatorFrom(body, lengthAt) === numberAt(body, lengthAt);
}

function isDigit(byte: number): boolean {
  return byte >= ZERO && byte <= NINE;
}

function hasAt(body: Buffer, at: number, bytes: Buffer): boolean {
  for (let index = 0; index < bytes.length; index++) if (body[at + index] !== bytes[index]) return false;
  return true;
}

function separatorFrom(body: Buffer, at: number): number {
  while (at < body.length && body[at] !== SOH) at++;
  return at;
}

function numberAt(body: Buffer, at: number): number {
  let value = 0;
  for (; isDigit(body[at]); at++) value = value * 10 + body[at] - ZERO;
  return value;
}
