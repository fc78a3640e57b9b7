import fc from "fast-check";
import { expect, test } from "vitest";
import { PatternError, pcreMatcher, translatePcre } from "./pcre.ts";

test.each([
  ["a(?i)b", "aB", "AB"],
  ["(?i:a)b|c", "Ab", "ABC"],
  ["(?i)[^a]", "b", "A"],
  ["(?i)(a)\\1", "aA", "ab"],
  ["(?i)é", "é", "É"],
  ["(?m)^b$", "a\nb\nc", "a\rb\rc"],
  ["a$", "a\n", "a\n\n"],
  ["\\Aa\\z", "a", "a\n"],
  ["a.b", "a\rb", "a\nb"],
  ["^..$", "é", "e"],
  ["^\\S\\S$", "à", "a "],
  ["(?x) a \\  b # note\n [ ]", "a b ", "ab"],
  ["^a++b|^c++c", "aab", "ccc"],
  ["^(?>a|ab)c", "ac", "abc"],
  ["(?P<n>a)(?>b)(c)(?P=n)\\2\\g{-1}", "abcacc", "abcabc"],
  ["a(?#note)+$", "aa", "b"],
  ["^[[:upper:][:digit:]_]+\\h[[:^alpha:]]", "A1_\t2", "a1 2"],
  ["\\Qa.b\\E+c", "a.bbc", "axbc"],
  ["^[]a-]+$", "]-a", "b"],
  ["a{,2}\\{", "a{,2}{", "aa{"],
  ["\\101\\x42\\x{43}\\cI\\e", "ABC\t\x1b", "ABC"],
  ["(?<!a)b(?=c)\\B", "bc", "abc"],
])("%j matches %j and not %j", (pattern, yes, no) => {
  expect([yes, no].map(pcreMatcher(pattern))).toEqual([true, false]);
});

test("(?U) swaps greedy and lazy", () => {
  expect(["(?U)a+", "(?U)a+?"].map((pattern) => translatePcre(pattern).exec("aaa")[0])).toEqual(["a", "aaa"]);
});

test.each(["(a", "a)", "[a", "*a", "a**", "[b-a]", "\\", "(a)\\2", "[[:nope:]]", "[:digit:]", "(?z)"])(
  "%j is not PCRE",
  (pattern) => {
    expect(() => translatePcre(pattern)).toThrow(expect.objectContaining({ code: "bad-pattern" }));
  },
);

test.each(["(?R)", "(a)?(?(1)b|c)", "\\p{L}", "a\\Kb"])("%j is PCRE that cannot be run here", (pattern) => {
  expect(() => translatePcre(pattern)).toThrow(expect.objectContaining({ code: "unsupported-pattern" }));
});

test("where PCRE and JavaScript agree, the translation changes nothing", () => {
  const pieces = fc.constantFrom(..."a b B . * + ? | ( ) (?: ^ $ [ab] [^a] \\w \\b {2} {1,2}".split(" "));
  fc.assert(
    fc.property(
      fc.array(pieces, { maxLength: 7 }),
      fc.stringMatching(/^[abB ]{0,6}$/),
      fc.boolean(),
      (parts, text, caseless) => {
        const pattern = parts.join("");
        let expected;
        try {
          expected = new RegExp(pattern, caseless ? "i" : "").exec(text)?.[0];
        } catch {
          fc.pre(false);
        }
        expect(translatePcre((caseless ? "(?i)" : "") + pattern).exec(text)?.[0]).toBe(expected);
      },
    ),
    { numRuns: 1500 },
  );
});

test("any text translates or gives a PatternError", () => {
  fc.assert(
    fc.property(fc.string({ unit: fc.constantFrom(..."\\()[]{}?*+|^$<>=!:-#'PQEkgxi1é") }), (pattern) => {
      try {
        expect(translatePcre(pattern)).toBeInstanceOf(RegExp);
      } catch (error) {
        expect(error).toBeInstanceOf(PatternError);
      }
    }),
    { numRuns: 2000 },
  );
});
