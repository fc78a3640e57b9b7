import { expect, test } from "vitest";
import type { TraceState } from "../../../shared/contract/trace.ts";
import { describeTrace, emptyText } from "./frames-status.ts";

const searched = {
  status: "complete",
  frames: 9,
  messages: 9,
  connections: 1,
  gapBytes: 0,
  matches: 0,
  notices: [],
} as TraceState;

test("a search that was stopped or failed is not called complete, nor said to match nothing", () => {
  expect(describeTrace(searched)).toMatchObject({ tone: "ok", state: "complete" });
  expect(emptyText(searched)).toBe("No frame matches");

  const stopped: TraceState = { ...searched, filterFailure: { code: "cancelled", message: "Stopped." } };
  expect(describeTrace(stopped)).toMatchObject({ tone: "warn", state: "partly searched" });
  expect(describeTrace(stopped).facts).toContain("0 shown so far");
  expect(emptyText(stopped)).toBe("No frame matched before the search ended");
});
