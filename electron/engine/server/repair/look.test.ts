import { expect, test } from "vitest";
import { keyReader } from "./look.ts";

test.each([
  ['{"id":9223372036854775807,"a":{"b":"x y"}}', ["9223372036854775807", "x y"]],
  ['{ "a" : { "b" : "q\\"é" } , "id" : -1.50 }', ["-1.50", 'q"é']],
  ['{"id":1,"id":2,"a":[{"b":"007"}]}', ["1", "007"]],
  ['{"id":"","a":{"b":1}}', undefined],
  ['{"id":true,"a":{"b":1}}', undefined],
  ['{"id":1,"a":{"b":1}', undefined],
])("the key of %s is read exactly, or not at all", (body, key) => {
  expect(keyReader("json", ["/id", "/a/b"])(Buffer.from(body))).toEqual(key);
});
