import { fileNamePart } from "../../../../shared/base/file-name.ts";
import { plural } from "../../../../shared/base/format.ts";
import type { Exhibit, MaskedCase } from "../../../../shared/contract/case.ts";
import { inSlices } from "../../base/slices.ts";
import { BodyMask } from "../../formats/masking/body-mask.ts";
import { LEAST_SOUGHT_CHARS } from "../../formats/masking/sought-values.ts";
import { evidenceOf, OPENS_WITH } from "./evidence.ts";
import type { Case } from "./pins.ts";

/** Masked in every case. The numbers are FIX's Password and NewPassword. */
export const SECRET_FIELDS = ["pw", "password", "passwd", "passphrase", "secret", "554", "925"];

export interface CaseContents {
  readonly masked: MaskedCase;
  /** For the operator alone. */
  readonly warnings: readonly string[];
  /** By path in the ZIP. */
  readonly evidence: ReadonlyMap<string, Buffer>;
}

/** All that leaves: the preview and the ZIP are both made from this. */
export async function maskCase(data: Case, secrets: readonly string[], signal?: AbortSignal): Promise<CaseContents> {
  const mask = new BodyMask(data.maskedFields, {
    alsoFields: SECRET_FIELDS,
    secrets: secrets.filter((secret) => secret.length >= LEAST_SOUGHT_CHARS),
  });
  // The first pass only teaches the mask each value, so that the last pin's are masked in the first too.
  await maskOnce(data, mask, signal);
  mask.startOver();
  return maskOnce(data, mask, signal);
}

async function maskOnce(data: Case, mask: BodyMask, signal?: AbortSignal): Promise<CaseContents> {
  const text = (typed: string): string => mask.text.learnAndApply(typed);
  const evidence = new Map<string, Buffer>();
  const exhibits: Exhibit[] = [];
  const add = (index: number): void => {
    const pin = data.pins[index];
    const { table, chart, extension, bytes } = evidenceOf(pin, mask);
    const title = text(pin.title);
    const path = `evidence/${String(index + 1).padStart(2, "0")}-${fileNamePart(title)}.${extension}`;
    const file = { path, bytes: bytes.length, opensWith: OPENS_WITH[extension] };
    const { id, pinnedUs } = pin;
    evidence.set(path, bytes);
    exhibits.push({ id, pinnedUs, title, note: text(pin.note), origin: pin.origin.map(text), table, chart, file });
  };
  await inSlices(data.pins.length, add, { signal });
  const { title, notes, maskedFields } = data;
  const masked = { title: text(title), notes: text(notes), maskedFields, exhibits, maskRemarks: remarksOn(mask) };
  return { masked, evidence, warnings: mask.warnings };
}

function remarksOn({ blankedBodies, unusedFields }: BodyMask): string[] {
  const remarks = unusedFields.map((field) => `No pinned message has a field named ${field}.`);
  if (blankedBodies === 0) return remarks;
  const blanked = plural(blankedBodies, "body is", "bodies are");
  return [...remarks, `${blanked} blanked whole in the evidence, since the fields in it could not be told apart.`];
}
