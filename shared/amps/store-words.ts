import { EPOCH, NOW } from "./bookmark.ts";
import type { StoreReport } from "./store-report.ts";

export const STORE_KIND_NAMES: Readonly<Record<StoreReport["kind"], string>> = {
  publish: "publish store",
  "bookmark-log": "logged bookmark store",
  "bookmark-ring": "ring bookmark store",
};

/** A resume point, with the meaning of the two that a person cannot guess. */
export function describeResumePoint(bookmark: string): string {
  if (bookmark === EPOCH) return `${EPOCH} (the start of the log)`;
  return bookmark === NOW ? `${NOW} (now)` : bookmark;
}
