import { expect, test } from "vitest";
import { joinOptions, parseOptions, splitOptions, withoutOptions } from "./options.ts";

test("only top-level commas separate options", () => {
  const projection = `projection=[/a,CONCAT(/b,'],') AS /c,/d[0]]`;
  expect(splitOptions(`oof, select=[-/,+/id],${projection},,top_n=0`)).toEqual([
    "oof",
    "select=[-/,+/id]",
    projection,
    "top_n=0",
  ]);
});

test("options are read, joined and removed by name", () => {
  expect(Object.fromEntries(parseOptions("oof,select=[+/a=b]"))).toEqual({ oof: "", select: "[+/a=b]" });
  expect(joinOptions(["oof", false, undefined, "top_n=0"])).toBe("oof,top_n=0");
  expect(withoutOptions("rate=5,rate_max_gap=1s", "rate")).toBe("rate_max_gap=1s");
  expect(withoutOptions("pause", "pause")).toBeUndefined();
});
