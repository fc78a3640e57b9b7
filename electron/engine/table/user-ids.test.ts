import { expect, test } from "vitest";
import { encodeFrame, MessageCursor, PREFIX_BYTES } from "../../amps/wire/index.ts";
import { Table } from "./table.ts";

function publish(table, sowKey, userId) {
  const frame = encodeFrame({ command: "publish", topic: "t", sowKey, userId }, Buffer.from('{"a":1}'));
  const cursor = new MessageCursor();
  cursor.open(frame, PREFIX_BYTES, frame.length);
  while (cursor.next()) table.putRaw(cursor);
}

test("a row keeps its publisher, which gets a column once one is seen", () => {
  const table = new Table({ messageType: "json" });
  const hasColumn = () => table.columns.some(({ name }) => name === "Publisher");
  publish(table, "0", undefined);
  expect(hasColumn()).toBe(false);
  const userIds = [undefined, "risk", "risk", "rick", "DESK\\zoë", "x".repeat(300), "risk"];
  userIds.forEach((userId, row) => publish(table, String(row), userId));
  table.setMeta(table.keyAt(3), { note: "kept" });
  table.setDecoding("json");
  expect(hasColumn()).toBe(true);

  const still = table.snapshot();
  publish(table, "1", undefined);
  expect(Array.from(still, ({ userId }) => userId)).toEqual(userIds);
  expect([1, 4].map((row) => table.cellsAt(row, ["row:publisher"])[0].text)).toEqual(["", "DESK\\zoë"]);
  expect([2, 3].map((row) => table.mayContain(row, "risk"))).toEqual([true, false]);
});
