import { z } from "zod";

/** What the operator chose about a CSV file. Whatever is left out is told from the file. */
export const csvOptions = z.object({});
export type CsvOptions = z.output<typeof csvOptions>;
