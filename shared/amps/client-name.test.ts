import { expect, test } from "vitest";
import { clientNameOf, isOwnClient } from "./client-name.ts";

test.each([
  ["ann", "ldn-desk-7.corp.example", "ammeter-ann-ldn-desk-7-0a1b"],
  ["CORP\\José Núñez", "10.0.0.7", "ammeter-CORP_Jose_Nunez-10.0.0.7-0a1b"],
  ['a"<b>/\x01', "", "ammeter-a_b_-unknown-0a1b"],
  ["x".repeat(500), "h", `ammeter-${"x".repeat(32)}-h-0a1b`],
])("a client's name says who and where, in plain characters: %#", (user, host, name) => {
  expect(clientNameOf({ user, host }, "0a1b")).toBe(name);
});

test("a link's purpose is not mistaken for a user or a host of that name", () => {
  const owner = { user: "explain", host: "explain" };
  const names = [undefined, "view", "explain"].map((purpose) => clientNameOf(owner, "0a1b", purpose));
  expect(names.map((name) => isOwnClient(name, "explain"))).toEqual([false, false, true]);
  expect(isOwnClient("pricer-explain", "explain")).toBe(false);
});
