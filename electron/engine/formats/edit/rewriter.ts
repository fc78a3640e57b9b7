import { formatOf } from "../../../../shared/message-types/index.ts";
import { misuse, type Edit, type EditedField } from "./edits.ts";
import { jsonEditor, jsonUnwrapper } from "./json-edit.ts";
import { pairsEditor, pairsUnwrapper } from "./pairs-edit.ts";

/** It throws `Uneditable` for a body that it cannot change exactly. */
export type Rewriter = (body: Buffer) => Buffer;

/**
 * Takes a message out of its envelope's field, if one is given, and then sets and removes fields.
 * Every other byte stays as it was, apart from FIX's BodyLength and CheckSum.
 */
export function rewriter(messageType: string, edits: readonly Edit[], envelope?: EditedField): Rewriter {
  if (edits.length === 0 && !envelope) return (body) => body;
  const format = formatOf(messageType);
  if (format !== "json" && format !== "fix" && format !== "nvfix") {
    throw misuse(`Fields can be set, removed or unwrapped in JSON, FIX and NVFIX, and not in ${messageType}.`);
  }
  const steps: Rewriter[] = [];
  if (envelope) steps.push(format === "json" ? jsonUnwrapper(envelope) : pairsUnwrapper(envelope, format));
  if (edits.length > 0) steps.push(format === "json" ? jsonEditor(edits) : pairsEditor(edits, format));
  return (body) => steps.reduce((sofar, step) => step(sofar), body);
}
