import { z } from "zod";
import { CSV_DIALECTS, CSV_SEPARATOR, CSV_TYPES, DECIMAL_MARKS } from "./csv-choices.ts";

/** What the operator settled about a CSV file. Whatever is left out is told from the file. */
export const csvOptions = z.object({
  dialect: z.enum(CSV_DIALECTS).optional(),
  separator: z.string().regex(CSV_SEPARATOR).optional(),
  /** The line of the file that names the columns, from 1. */
  headerLine: z.number().int().min(1).optional(),
  decimalMark: z.enum(DECIMAL_MARKS).optional(),
  types: z.array(z.object({ column: z.string(), type: z.enum(CSV_TYPES) })).optional(),
});
export type CsvOptions = z.output<typeof csvOptions>;
