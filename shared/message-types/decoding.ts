import { z } from "zod";

/** The operator's choice of how to read a view's bodies. Plain data, so it can be saved with a tab. */
export const decodingSchema = z.object({
  /** Read bodies as this type, whatever the connection calls them. */
  format: z.string().optional(),
  partTypes: z.array(z.string()).optional(),
  delimiter: z.number().int().min(0).max(255).optional(),
  protobuf: z
    .object({
      /** The chosen file first, then those that it imports. */
      files: z.array(z.object({ name: z.string(), text: z.string() })).min(1),
      typeName: z.string(),
    })
    .optional(),
});

export type Decoding = z.infer<typeof decodingSchema>;
