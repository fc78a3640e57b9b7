import { expect, test } from "vitest";
import { parseLaunchFlags } from "./launch-flags.ts";

test("flags take one dash or two, and a value inline or next, among Chromium's own", () => {
  const argv = [
    ".",
    "--no-sandbox",
    "--connect=tcp://h:1?a=b",
    "-topic",
    "orders",
    "--filter=/a = 'x=y'",
    "--live",
    "-read-only",
  ];
  expect(parseLaunchFlags(argv)).toEqual({
    connect: "tcp://h:1?a=b",
    topic: "orders",
    filter: "/a = 'x=y'",
    live: true,
    readOnly: true,
  });
});

test("a flag with no value is an error", () => {
  expect(() => parseLaunchFlags(["--topic"])).toThrow("--topic needs a value.");
});
