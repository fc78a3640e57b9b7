import { expect, test } from "vitest";
import { cellText, cellTooltip, shownText } from "./cell-text.ts";

test("control characters are drawn, and copied as they were sent", () => {
  const cell = { kind: "string", text: "54=2\x0158=a|b\x00\x01" };
  expect(shownText(cell, "UTC")).toBe("54=2¦58=a|b\\x00¦");
  expect(cellTooltip(cell, "UTC")).toContain("¦ stands for SOH");
  expect(cellText(cell, "UTC")).toBe(cell.text);
});
