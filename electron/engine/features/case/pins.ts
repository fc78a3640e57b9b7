import { z } from "zod";
import { caseWordsSchema, pinnedChartSchema } from "../../../../shared/contract/case.ts";
import type { FileFormat } from "../../formats/settings/versioned-file.ts";

const common = {
  id: z.string(),
  pinnedUs: z.number(),
  title: z.string(),
  note: z.string(),
  origin: z.array(z.string()),
};
const endpoint = z.object({ address: z.string(), port: z.number() });
const optionalText = z.string().optional();

const rowsPin = z.object({
  ...common,
  kind: z.literal("rows"),
  /** A column with an `id` is a field of the body. */
  columns: z.array(
    z.object({
      name: z.string(),
      id: optionalText,
      quotes: z.enum(["body", "changes"]).optional(),
      split: z.object({ columnId: z.string(), value: z.string(), figure: z.string() }).optional(),
    }),
  ),
  cells: z.array(z.array(z.object({ text: z.string(), kind: z.enum(["time", "number", "text"]) }))),
  /** Absent for rows that are no messages, such as a summary's. */
  saved: z
    .object({
      server: z.string(),
      topic: z.string(),
      messageType: z.string(),
      messages: z.array(
        z.object({
          bodyBase64: z.string(),
          sowKey: optionalText,
          bookmark: optionalText,
          correlationId: optionalText,
          timestamp: optionalText,
        }),
      ),
    })
    .optional(),
});

const framesPin = z.object({
  ...common,
  kind: z.literal("frames"),
  sockets: z.array(
    z.object({
      id: z.number(),
      client: endpoint,
      server: endpoint,
      clientName: optionalText,
      messageType: optionalText,
    }),
  ),
  frames: z.array(
    z.object({
      number: z.number(),
      timeUs: z.number(),
      socketId: z.number(),
      direction: z.enum(["client-to-server", "server-to-client"]),
      bytesBase64: optionalText,
      /** In place of the bytes, for what is no frame. */
      event: optionalText,
    }),
  ),
});

const logPin = z.object({
  ...common,
  kind: z.literal("log"),
  /** `prefix` runs from the time to the id, and `message` is the rest. */
  entries: z.array(
    z.object({ time: z.number(), file: z.string(), line: z.number(), prefix: z.string(), message: z.string() }),
  ),
});

const chartPin = z.object({ ...common, kind: z.literal("chart"), chart: pinnedChartSchema });

const caseSchema = caseWordsSchema.extend({
  pins: z.array(z.discriminatedUnion("kind", [rowsPin, framesPin, logPin, chartPin])),
});

/** The case that is being worked on. Its fields are masked only on the way out, so the choice of them can change. */
export type Case = z.output<typeof caseSchema>;
export type Pin = Case["pins"][number];
export type PinOf<Kind extends Pin["kind"]> = Extract<Pin, { kind: Kind }>;
/** What is copied from the screen. */
export type PinContent = { [Kind in Pin["kind"]]: Omit<PinOf<Kind>, "id" | "pinnedUs" | "note"> }[Pin["kind"]];

export const CASE_FORMAT: FileFormat<Case> = { name: "case", schema: caseSchema };
export const EMPTY_CASE: Case = { title: "", notes: "", maskedFields: [], pins: [] };
