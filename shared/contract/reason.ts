import { z } from "zod";
import { MAX_REASON_LENGTH } from "./writes.ts";

/** Why a write is made, or its ticket, for the action log. Every call that writes takes it. */
export const reason = z.string().max(MAX_REASON_LENGTH).optional();
