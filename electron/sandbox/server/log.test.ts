import { expect, test } from "vitest";
import { rawSandbox, type Fields } from "../../../test/support/raw-client.ts";

test("conflates persisted acks, reports duplicates between them, and resumes numbering at logon", async () => {
  const sandbox = await rawSandbox({ logged: ["log"] });
  const client = await sandbox.logon("app");
  await sandbox.control("stallAcks", { acks: "persisted" });
  for (const s of [1, 2, 2, 3, 4]) client.send({ c: "p", t: "log", s, cid: `p${s}`, a: "persisted" }, `${s}`);
  expect(await client.drain()).toEqual([]);
  await sandbox.control("stallAcks", { acks: "none" });
  expect((await client.drain()).map(({ status, s, cid, reason }) => [status, s, cid, reason])).toEqual([
    ["success", "2", undefined, undefined],
    ["failure", "2", "p2", "duplicate"],
    ["success", "4", undefined, undefined],
  ]);
  const log = await sandbox.control("log", { topic: "log" });
  expect(log.map(({ body }) => body)).toEqual(["1", "2", "3", "4"]);

  const again = await sandbox.open(Number(new URL(sandbox.secondUri).port));
  expect(await again.ask({ c: "logon", client_name: "app", mt: "json" })).toMatchObject({
    s: "4",
    bm: log[3].bookmark,
  });
  await client.closed;
});

test("replays from the start, a bookmark, a list, a time and a range", async () => {
  const sandbox = await rawSandbox({ logged: ["log"] });
  await sandbox.publish("log", "1", "2", "3", "4");
  const [b1, b2, b3, b4] = (await sandbox.control("log", { topic: "log" })).map(({ bookmark }) => bookmark);
  const client = await sandbox.logon();
  const replay = async (bm: string, more: Fields = {}) => {
    const ack = await client.ask({ c: "subscribe", t: "log", sub_id: "r", bm, a: "processed,completed", ...more });
    await client.ask({ c: "unsubscribe", sub_id: "r" });
    return ack.reason ?? (await client.bodies()).join("");
  };
  expect(await replay("0")).toBe("1234");
  expect(await replay("0|1|")).toBe("");
  expect(await replay(`${b2}`)).toBe("34");
  expect(await replay(`${b3},${b1}`)).toBe("234");
  expect(await replay("20000101T000000Z")).toBe("1234");
  expect(await replay(`[${b2}:${b4})`)).toBe("23");
  expect(await replay(`(${b2}:${b4}]`)).toBe("34");
  expect(await replay(`[${b3}:${b3}]`)).toBe("3");
  expect(await replay("0", { top_n: 2, o: "rate=500" })).toBe("12");
  expect(await replay("5|5|")).toBe("");
  expect(await replay("5|5|", { o: "bookmark_not_found=epoch" })).toBe("1234");
  expect(await replay("5|5|", { o: "bookmark_not_found=fail" })).toBe("invalid bookmark");

  await client.ask({ c: "subscribe", t: "log", sub_id: "r", bm: b4, a: "persisted,completed" });
  await client.ask({ c: "subscribe", t: "log", sub_id: "r", o: "pause" });
  await sandbox.publish("log", "5");
  expect(await client.bodies()).toEqual([]);
  await client.ask({ c: "subscribe", t: "log", sub_id: "r", o: "resume" });
  const [live, persisted] = await client.until((frame) => frame.a === "persisted");
  expect(live.body).toBe("5");
  expect(persisted).toEqual({ c: "ack", a: "persisted", status: "success", sub_id: "r", bm: live.bm, body: "" });
});

test("answers as of a past point only where the topic keeps history", async () => {
  const topic = { keys: ["/id"], logged: true };
  const sandbox = await rawSandbox({
    topics: [
      { ...topic, name: "kept", history: true },
      { ...topic, name: "plain" },
    ],
  });
  for (const name of ["plain", "kept"]) await sandbox.publish(name, { id: 1, v: 1 }, { id: 2, v: 1 }, { id: 1, v: 2 });
  await sandbox.control("remove", { topic: "kept", filter: "/id = 2" });
  const bm = (await sandbox.control("log", { topic: "kept" }))[1].bookmark;
  const client = await sandbox.logon();
  expect(await client.sow("kept", { bm })).toEqual(['{"id":1,"v":1}', '{"id":2,"v":1}']);
  expect(await client.sow("kept", { bm: "20000101T000000" })).toEqual([]);
  expect(await client.sow("plain", { bm: "20000101T000000" })).toHaveLength(2);
});

test("the log stays within its limit, but keeps what a queue holds", async () => {
  const sandbox = await rawSandbox({ logMessages: 100, logged: ["busy"], queues: [{ name: "q" }] });
  const numbers = (count: number) => Array.from({ length: count }, (_, index) => `${index}`);
  await sandbox.publish("q", ...numbers(30));
  await sandbox.publish("busy", ...numbers(1000));
  const busy = await sandbox.control("log", { topic: "busy" });
  expect(busy.length).toBeLessThanOrEqual(70);
  expect(busy.at(-1)!.body).toBe("999");
  expect(await sandbox.control("log", { topic: "q" })).toHaveLength(30);
});
