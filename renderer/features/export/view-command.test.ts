import { execFileSync } from "node:child_process";
import fc from "fast-check";
import { expect, test } from "vitest";
import { quoteForShell, viewCommand } from "./view-command.ts";

const view = {
  uri: "tcp://amps1:9007/amps/json",
  readOnly: false,
  tls: { verify: true, caFile: "", certFile: "", keyFile: "", pfxFile: "" },
  topic: "orders",
  messageType: "json",
  filter: "/sym = 'IBM'",
  live: false,
  isTail: false,
  byBookmark: false,
  query: {},
};

test.skipIf(process.platform === "win32")("a real shell gives back every quoted word unchanged", () => {
  const unit = fc.constantFrom(..."a1'\"\\$`!*?~#;&|<>(){} -=\n\r\t\x1b\x85é");
  const words = ["$(echo no)", "O'Brien", ...fc.sample(fc.string({ unit }), 500)];
  const script = `printf '%s\\0' ${words.map((word) => quoteForShell(word, "posix")).join(" ")}`;
  expect(execFileSync("bash", { input: script }).toString().split("\0").slice(0, -1)).toEqual(words);
  expect(script).not.toMatch(/[\x00-\x1f]/);
});

test("PowerShell's quotes are doubled, the curly ones too", () => {
  expect(quoteForShell("/n = 'O’B' $x", "powershell")).toBe("'/n = ''O’’B'' $x'");
  expect(quoteForShell('a\n"$', "powershell")).toBe('"a$([char]10)`"`$"');
});

test("a snapshot is a sow, and a live view subscribes", () => {
  expect(viewCommand("ammeter", view, "posix").text).toBe(
    `ammeter sow -server amps1:9007 -type json -topic orders -filter "/sym = 'IBM'"`,
  );
  const live = { ...view, live: true, filter: "", query: { orderBy: "/px DESC", topN: 5 } };
  expect(viewCommand("spark", live, "posix").text).toBe(
    "spark sow_and_subscribe -server amps1:9007 -type json -topic orders -orderby '/px DESC' -topn 5",
  );
});

test.each(["ammeter", "spark"] as const)("%s gets the user and TLS, but never the password", (program) => {
  const { text } = viewCommand(program, { ...view, uri: "tcps://ann:canary@amps1:9007/amps/json" }, "posix");
  expect(text).toContain("ann@amps1:9007");
  expect(text).toMatch(/tcps:|-secure true/);
  expect(text).not.toContain("canary");
});

test("options that spark cannot be given are reported", () => {
  const selected = { ...view, query: { options: "select=[-/,+/id]" } };
  expect(viewCommand("ammeter", selected, "posix").text).toContain("-options 'select=[-/,+/id]'");
  expect(viewCommand("spark", selected, "posix").leftOut).toEqual(["select"]);
});

test("a tail of what may be a queue is copied by bookmark, or not at all", () => {
  const tail = { ...view, isTail: true, live: true, byBookmark: true, readOnly: true };
  expect(viewCommand("ammeter", tail, "posix").text).toMatch(/^ammeter subscribe .*-read-only .*-bookmark now$/);
  expect(() => viewCommand("spark", tail, "posix")).toThrow("may be a queue");
});

test("a copied command goes the profile's way, and spark says what it cannot be told", () => {
  const reach = { ssh: "ops@jump:2222", sshConfig: { file: "/my ssh", approved: true }, kerberos: "AMPS/amps1" };
  expect(viewCommand("ammeter", { ...view, reach }, "posix").text).toContain(
    "-ssh 'ops@jump:2222' -ssh-config '/my ssh' -kerberos AMPS/amps1",
  );
  expect(viewCommand("spark", { ...view, reach }, "posix").leftOut).toEqual(["ssh", "ssh-config", "kerberos"]);
  const secure = {
    ...view,
    uri: "tcps://amps1:9007",
    tls: { ...view.tls, caFolder: "cas" },
    reach: { proxy: "socks5://p:1080" },
  };
  expect(viewCommand("ammeter", secure, "posix").text).toContain("-ca-folder cas -proxy socks5://p:1080");
});
