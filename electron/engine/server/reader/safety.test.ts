import { expect, test } from "vitest";
import { casesOf, decideAccess } from "./safety.ts";

// Every situation is spelt out here, so that a change to the table has to be made twice, on purpose.
const LIVE = ["live", "live", undefined];
const heldBackAs = (why) => ["snapshot", "tail-by-bookmark", why];
const refusedAs = (why) => ["refuse", "refuse", why];

test.each([
  ["non-queue", false, "none", LIVE],
  ["non-queue", false, "topic", LIVE],
  ["non-queue", false, "command", LIVE],
  ["non-queue", true, "none", LIVE],
  ["non-queue", true, "topic", LIVE],
  ["non-queue", true, "command", LIVE],
  ["unknown", false, "none", heldBackAs("unknown")],
  ["unknown", false, "topic", LIVE],
  ["unknown", false, "command", LIVE],
  ["unknown", true, "none", heldBackAs("read-only")],
  ["unknown", true, "topic", heldBackAs("read-only")],
  ["unknown", true, "command", refusedAs("read-only")],
  ["queue", false, "none", heldBackAs("queue")],
  ["queue", false, "topic", heldBackAs("queue")],
  ["queue", false, "command", LIVE],
  ["queue", true, "none", heldBackAs("queue")],
  ["queue", true, "topic", heldBackAs("queue")],
  ["queue", true, "command", refusedAs("queue")],
])("%s, read-only %s, agreement %s: %j", (kind, readOnly, agreement, [forLive, forTail, heldBack]) => {
  const situation = { kind, readOnly, agreement };
  expect(casesOf(situation)).toHaveLength(1);
  expect(decideAccess("live", situation)).toEqual({ way: forLive, heldBack });
  expect(decideAccess("tail", situation)).toEqual({ way: forTail, heldBack });
  expect(decideAccess("snapshot", situation).way).toBe("snapshot");
});
