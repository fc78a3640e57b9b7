import fc from "fast-check";
import { expect, test } from "vitest";
import { frame } from "../../../test/support/captures.ts";
import { decodeFrame } from "../wire/index.ts";
import { maskFrame, PasswordMask } from "./password-mask.ts";

function masked(stream: Buffer, cuts: number[] = []) {
  const mask = new PasswordMask();
  const edges = [0, ...cuts.map((cut) => cut % (stream.length + 1)).sort((a, b) => a - b), stream.length];
  return Buffer.concat(edges.slice(1).map((end, index) => mask.apply(stream.subarray(edges[index], end))));
}

test.each([
  ['{"c":"logon","pw":"hunter2","a":"processed"}', '{"c":"logon","pw":"*******","a":"processed"}'],
  ['{ "password" : "a\\"b\\\\}é" , "cmd":"logon"}', '{ "password" : "*********" , "cmd":"logon"}'],
  ['{"c":"ack","status":"retry","pw":"nonce"}', '{"c":"ack","status":"retry","pw":"*****"}'],
  ['{"c":"logon","new":{"a":[1]},"pw":"abc"}', '{"c":"logon","new":{"a":[1]},"pw":"***"}'],
  ['{"c":"logon","p\\u0077":"abc"}', '{"c":"logon","p\\u0077":"***"}'],
  ['{"c":"logon","pw":1204,"x":"pw"}', '{"c":"logon","pw":9999,"x":"pw"}'],
  ['{"c":"logon","user_id":"pw","x":"\\"pw\\":\\"kept\\""}', '{"c":"logon","user_id":"pw","x":"\\"pw\\":\\"kept\\""}'],
  ['{"t":"users","c":"p"}{"pw":"a body is data"}', '{"t":"users","c":"p"}{"pw":"a body is data"}'],
])("masks %s wherever the stream is cut", (sent, expected) => {
  const before = frame({ c: "p", t: "a" }, '{"password":"data"}');
  const stream = Buffer.concat([before, frame(sent), before]);
  const original = Buffer.from(stream);
  const wanted = Buffer.concat([before, frame(expected), before]);
  for (let cut = 0; cut <= stream.length; cut++) expect(masked(stream, [cut]).equals(wanted)).toBe(true);
  expect(masked(stream, [...stream.keys()])).toEqual(wanted);
  expect(stream).toEqual(original);
});

test("any password, split anyhow, comes out as asterisks of its length", () => {
  const key = fc.constantFrom("pw", "password");
  fc.assert(
    fc.property(
      fc.string({ unit: "grapheme" }),
      key,
      fc.array(fc.nat()),
      fc.uint8Array(),
      (password, pw, cuts, body) => {
        const data = frame({ c: "sow", t: "x" }, body);
        const result = masked(Buffer.concat([data, frame({ c: "logon", [pw]: password, cid: "1" })]), cuts);
        const stars = "*".repeat(Buffer.byteLength(JSON.stringify(password)) - 2);
        expect(result.subarray(0, data.length)).toEqual(data);
        expect(decodeFrame(result, data.length + 4)[0]).toMatchObject({ password: stars, commandId: "1" });
      },
    ),
  );
});

test("a password stays hidden where the framing is wrong", () => {
  const logon = frame({ c: "logon", pw: "hunter2" });
  const shortened = Buffer.from(logon);
  shortened.writeUInt32BE(22);
  for (const stream of [Buffer.concat([Buffer.from("GET / HTTP/1.1\r\n\r\n"), logon]), shortened, logon.subarray(4)]) {
    expect(String(masked(stream, [...stream.keys()]))).toContain('"pw":"*******"');
  }
});

test("a chunk with no secret is not copied", () => {
  const chunk = frame({ c: "ack", status: "success" });
  expect(maskFrame(chunk)).toBe(chunk);
});
