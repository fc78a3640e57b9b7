import { z } from "zod";
import { call } from "./rpc.ts";

/** A safety copy on the disk. */
export interface StoredCopy {
  readonly path: string;
  readonly bytes: number;
  /** When it was last written to. */
  readonly timeMs: number;
  readonly purpose: "backup" | "saved" | "take" | "repair";
  readonly server: string;
  readonly topic: string;
  /** Absent for a Take's copy, which grows. */
  readonly count?: number;
  readonly profileId?: string;
  /** A Take or a job is still writing it, so it cannot be removed. */
  readonly isOpen: boolean;
}

export interface CopyList {
  /** Newest first. */
  readonly copies: readonly StoredCopy[];
  /** Why a folder could not be read. */
  readonly problems: readonly string[];
}

export const copiesCalls = {
  /** Those in the data folder and in each profile's folder. */
  "copies.list": call<CopyList>()(z.object({})),
  /** Resolves to how many it removed. A path that is not a listed copy is left alone. */
  "copies.remove": call<number>()(z.object({ paths: z.array(z.string()) })),
};
