import { z } from "zod";

const protoFile = z.object({
  name: z.string(),
  /** The source, or a descriptor set in base64. */
  text: z.string(),
  isDescriptorSet: z.boolean().optional(),
  /** What it imports that was not found. */
  missingImports: z.array(z.string()).optional(),
});
export type ProtoFile = z.infer<typeof protoFile>;

/** The operator's choice of how to read a view's bodies. Plain data, so it can be saved with a tab. */
export const decodingSchema = z.object({
  /** Read bodies as this type, whatever the connection calls them. */
  format: z.string().optional(),
  partTypes: z.array(z.string()).optional(),
  delimiter: z.number().int().min(0).max(255).optional(),
  protobuf: z
    .object({
      /** The chosen file first, then those that it imports. */
      files: z.array(protoFile).min(1),
      typeName: z.string(),
    })
    .optional(),
});

export type Decoding = z.infer<typeof decodingSchema>;
