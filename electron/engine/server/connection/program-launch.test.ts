import { expect, test } from "vitest";
import { launchOf } from "./program-launch.ts";

test("only a batch file on Windows gets a shell, with every word quoted", () => {
  expect(launchOf("C:/My Tools (x86)/token.CMD", ["--for", "a b"], "ops", "win32")).toEqual({
    file: expect.stringMatching(/System32.cmd\.exe$/),
    args: ["/d", "/v:off", "/s", "/c", '""C:/My Tools (x86)/token.CMD" "--for" "a b""'],
    windowsVerbatimArguments: true,
  });
  expect(launchOf("token.exe", ["a&b"], "ops", "win32")).toMatchObject({ file: "token.exe", args: ["a&b"] });
  expect(launchOf("token.cmd", ["a&b"], "ops", "linux")).toMatchObject({ file: "token.cmd", args: ["a&b"] });
});

test.each([...'"%!^&|<>\r\n'])("%j never reaches cmd.exe", (syntax) => {
  expect(() => launchOf(`a${syntax}.cmd`, [], "ops", "win32")).toThrow("cmd.exe would act on");
  expect(() => launchOf("a.bat", [`x${syntax}`], "ops", "win32")).toThrow("cmd.exe would act on");
  expect(() => launchOf("a.cmd", [], `ops${syntax}`, "win32")).toThrow("cmd.exe would act on");
});
