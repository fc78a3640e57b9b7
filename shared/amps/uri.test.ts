import fc from "fast-check";
import { expect, test } from "vitest";
import { addressOf, formatUri, parseServer, parseUri, redactUri, transportOptions } from "./uri.ts";

test.each([
  ["tcp://localhost:9007/amps/json", { scheme: "tcp", host: "localhost", port: 9007, messageType: "json" }],
  [" TCPS://ops@[::1]:1/amps/ \r\n", { scheme: "tcps", user: "ops", host: "::1", port: 1 }],
  ["tcp://a%40b:p%2Fq@h:2?&pretty=true", { user: "a@b", password: "p/q", parameters: { pretty: "true" } }],
  ["tcp://canary:p@ss/7@h:3/amps/fix", { user: "canary", password: "p@ss/7", host: "h", port: 3, messageType: "fix" }],
  ["tcp://u:100%?#:x@h:4", { password: "100%?#:x", host: "h" }],
  ["tcp://h:5/json", { messageType: "json" }],
  ["unix://localhost:x/amps/json?path=/run/a@b.sock", { scheme: "unix", parameters: { path: "/run/a@b.sock" } }],
])("%j parses, and survives formatting", (text, expected) => {
  const uri = parseUri(text);
  expect(uri).toMatchObject(expected);
  expect(parseUri(formatUri(uri, { withPassword: true }))).toEqual(uri);
});

test.each([
  ["ws://h:1/amps/json", "unsupported-transport", /WebSocket.*not supported/],
  ["wss://h:1/amps/json", "unsupported-transport", /wss/],
  ["http://h:8085", "bad-uri", /admin interface/],
  ["tcp://h/amps/json", "bad-uri", /no port/],
  ["tcp://h:70000", "bad-uri", /1 to 65535/],
  ["tcp://::1:9007", "bad-uri", /brackets/],
  ["tcp://:9007", "bad-uri", /no valid host/],
  ["tcp://h:1/nvfix", "unsupported-protocol", /\/amps\/nvfix/],
  ["tcp://h:1/amps/json/more", "bad-uri", /path/],
  ["tcp://h:1?tcp_nodelay=maybe", "bad-uri", /tcp_nodelay/],
  ["unix://localhost:0/amps/json", "bad-uri", /path=/],
])("%s is refused", (text, code, message) => {
  expect(() => parseUri(text)).toThrow(expect.objectContaining({ code, message: expect.stringMatching(message) }));
});

test("a bare host and port is a server", () => {
  expect(addressOf(parseServer("canary:p@ss/7@db1:9007"))).toBe("db1:9007");
});

test("each parameter works or is reported as ignored", () => {
  const query = "tcp_nodelay=false&bind=10.0.0.1:77&ip_protocol_prefer=ipv6&pretty&tcp_linger=1&compression=zlib&sni=x";
  const options = transportOptions(parseUri(`tcp://h:1?${query}`));
  expect(options).toMatchObject({
    noDelay: false,
    localAddress: "10.0.0.1",
    localPort: 77,
    preferFamily: 6,
    pretty: true,
  });
  expect(options.ignored.map((sentence) => sentence.split(" ")[3])).toEqual(["tcp_linger", "compression", "sni"]);
});

test("no piece of a pasted password shows in an error or a redacted form", () => {
  const punctuation = fc.string({ unit: fc.constantFrom(..."@:/?#%&=[] 7"), maxLength: 4 });
  const rest = fc.constantFrom("@h:1/amps/json", "@h", "@h:x", "@h:1/fix", "@h:1/a/b/c", "@");
  const scheme = fc.constantFrom("tcp://", "ws://", "ftp://", "");
  fc.assert(
    fc.property(scheme, punctuation, punctuation, rest, (start, middle, last, end) => {
      const text = `${start}canary:QQ${middle}ZZ${last}${end}`;
      let shown: string;
      try {
        shown = formatUri(parseServer(text));
      } catch (error) {
        shown = String(error);
      }
      expect(shown + redactUri(text)).not.toMatch(/QQ|ZZ/);
    }),
    { numRuns: 500 },
  );
  expect(redactUri("tcp://canary:secret")).toBe("tcp://canary:…");
});

test("bind takes an IPv6 address with or without brackets", () => {
  const bound = (value) => transportOptions(parseUri(`tcp://[::1]:9007/amps/json?bind=${value}`));
  expect(bound("::1")).toMatchObject({ localAddress: "::1" });
  expect(bound("[::1]:80")).toMatchObject({ localAddress: "::1", localPort: 80 });
});

test.each(["tcp://h:1/amps/json \r\n", "\u200btcp://h:1/amps/json\u200b", "tcp://h:1/amps/ json ?pretty=no"])(
  "what cannot be seen in %j is no part of the message type",
  (text) => {
    expect(parseUri(text)).toMatchObject({ host: "h", messageType: "json" });
  },
);
