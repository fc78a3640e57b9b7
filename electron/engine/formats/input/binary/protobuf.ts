import type { Peeked } from "../chunks.ts";
import { LINE_FEED } from "../delimited.ts";
import { InputError } from "../message.ts";
import type { Remarks } from "../remarks.ts";
import { lengthPrefixedFrame, varintAt } from "./framings.ts";
import { waysToCut } from "./unmarked.ts";

type Reading = "length-prefixed" | "whole" | "lines";

const [VARINT, FIXED_64, LENGTH, START_GROUP, END_GROUP, FIXED_32] = [0, 1, 2, 3, 4, 5];

/** The one way to cut the input that gives well-formed protobuf. Nothing if there is none, and a refusal if several. */
export function protobufReading({ head, isAll }: Peeked, remarks: Remarks): Reading | undefined {
  const readings: Reading[] = [];
  if (areMessages(prefixedBodies(head, isAll))) readings.push("length-prefixed");
  if (isAll && areMessages([head])) readings.push("whole");
  // A message whose first field is text starts with 0A, but nobody starts a file of lines with a blank one.
  if (head.indexOf(LINE_FEED) > 0 && areMessages(lineBodies(head, isAll))) readings.push("lines");
  if (readings.length <= 1) return readings[0];
  throw new InputError(
    1,
    `these bytes can be cut into protobuf in more than one way. ${waysToCut(remarks)}`,
    "Message 1",
  );
}

function areMessages(bodies: Buffer[]): boolean {
  return bodies.some((body) => body.length > 0) && bodies.every(isWellFormed);
}

function prefixedBodies(head: Buffer, isAll: boolean): Buffer[] {
  const bodies: Buffer[] = [];
  for (let at = 0; at < head.length;) {
    const frame = lengthPrefixedFrame(head, at, isAll);
    if (frame.kind !== "message" || frame.end > head.length) return isAll || frame.kind === "wrong" ? [] : bodies;
    bodies.push(head.subarray(frame.start, frame.end));
    at = frame.end;
  }
  return bodies;
}

function lineBodies(head: Buffer, isAll: boolean): Buffer[] {
  const lines = head.toString("latin1").split("\n");
  return (isAll ? lines : lines.slice(0, -1)).map((line) => Buffer.from(line, "latin1"));
}

/** Whether the bytes are a run of fields, whatever the schema. */
function isWellFormed(bytes: Buffer): boolean {
  let at = 0;
  let openGroups = 0;
  while (at < bytes.length && openGroups >= 0) {
    const key = varintAt(bytes, at);
    if (!key || key.value < 8 || key.value >= 2 ** 32) return false;
    const wireType = key.value % 8;
    at = key.end;
    if (wireType === VARINT || wireType === LENGTH) {
      const number = varintAt(bytes, at);
      if (!number) return false;
      at = number.end + (wireType === LENGTH ? number.value : 0);
    } else if (wireType === FIXED_64) at += 8;
    else if (wireType === FIXED_32) at += 4;
    else if (wireType === START_GROUP) openGroups++;
    else if (wireType === END_GROUP) openGroups--;
    else return false;
  }
  return at === bytes.length && openGroups === 0;
}
