import { expect, test } from "vitest";
import { decodeBody, encodeBody, parseJson, toJson } from "../../../../shared/message-types/index.ts";
import { BodyMask } from "./body-mask.ts";
import { MAX_SOUGHT_VALUES } from "./text-mask.ts";

/** The body as it leaves, once the mask has seen it. */
function masked(json: string, messageType = "json", mask = new BodyMask(["account"])): string {
  const body = Buffer.from(encodeBody(messageType, parseJson(json)));
  mask.body(body, messageType);
  return toJson(decodeBody(messageType, mask.body(body, messageType)).tree);
}

test.each(["json", "nvfix", "xml", "bson", "msgpack"])("a masked number is in no other field of a %s body", (type) => {
  const fields = '{"ref":44710023,"account":44710023,"qty":4471}';
  expect(masked(type === "xml" ? `{"order":${fields}}` : fields, type)).toMatch(
    /"ref":"\*\*\*","account":"\*\*\*","qty":"?4471"?}/,
  );
});

test.each([
  ["44710023", '"44710023"', '"***"'],
  ['"0044710023"', "44710023", '"***"'],
  ["44710023", "44710023.00", '"***"'],
  ["44710023", "4.4710023e7", '"***"'],
  ["44710023", "-44710023", '"-***"'],
  ["4471.50", "4471.5", '"***"'],
  ["4471", '"A4471_x 004471"', '"A***_x ***"'],
  ["4471", '"4471e5"', '"***e5"'],
  ["44710023", '"DE89370400447100230"', '"DE89370400***0"'],
  ["44710023", '{"44710023":[1,44710023]}', '{"***":[1,"***"]}'],
  ["4471", "[44710,14471,4471.5,0.4471]", "[44710,14471,4471.5,0.4471]"],
  ["[0,1,0.00,1.000]", "[0,1,0.00,1.000]", "[0,1,0.00,1.000]"],
])("with the account %s, %s leaves as %s", (account, other, left) => {
  expect(masked(`{"other":${other},"account":${account}}`)).toContain(`{"other":${left},"account"`);
});

test("bytes that hold a masked value are masked", () => {
  const mask = new BodyMask(["account"]);
  mask.text.learn("44710023");
  const value = { kind: "bytes", text: Buffer.from("\x00to 44710023").toString("hex") } as const;
  const body = encodeBody("msgpack", { kind: "object", entries: [{ name: "letter", value }] });
  expect(toJson(decodeBody("msgpack", mask.body(Buffer.from(body), "msgpack")).tree)).toBe('{"letter":"***"}');
});

test("a value that is too short to seek stays, and the fields that have it are named", () => {
  const mask = new BodyMask(["account"]);
  expect(masked('{"account":"0471","to":{"ref":471},"qty":5}', "json", mask)).toContain('"ref":471');
  expect(mask.warnings).toEqual([expect.stringContaining("still readable in to/ref.")]);
});

test("past the most values that are sought, it says so", () => {
  const mask = new BodyMask(["account"]);
  for (let value = 0; value < MAX_SOUGHT_VALUES; value++) mask.text.learn(`A${value}`);
  expect(mask.warnings).toEqual([]);
  mask.text.learn("one more");
  expect(mask.warnings).toEqual([expect.stringContaining("too many")]);
});
