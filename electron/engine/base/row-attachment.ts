import { AmmeterError } from "../../../shared/base/errors.ts";

/**
 * What a feature attached to a row when it put it in its table. The window asks by key, and by then the row may be
 * gone. `noun` is what the operator calls such a row.
 */
export function attachmentOf<Attachment>(row: { readonly attachment?: unknown } | undefined, noun: string): Attachment {
  if (row?.attachment === undefined) throw new AmmeterError("no-row", `That ${noun} is no longer listed.`);
  return row.attachment as Attachment;
}
