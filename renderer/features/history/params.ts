import { z } from "zod";
import { recordNameSchema } from "../../../shared/contract/history.ts";

export const historyParams = recordNameSchema.extend({ from: z.string().default("-1h"), to: z.string().default("") });
export type HistoryParams = z.output<typeof historyParams>;
