import { copyFileSync, existsSync, utimesSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { A, deskId, openDesk } from "../../../../test/support/queue-desk.ts";
import { SafetyCopy } from "../../server/copies/safety-copy.ts";

function age(path, days) {
  const then = new Date(Date.now() - days * 86_400_000);
  utimesSync(path, then, then);
  return path;
}

test("a profile's copies go to its folder, and only its own old ones are pruned", async () => {
  const { call, choose, home, connection } = await openDesk();
  const folder = join(home, "vault");
  const save = (copies) =>
    call("profile.save", { profile: { ...connection.profile, copies }, secrets: {}, remember: false });
  await expect(save({ folder: "vault" })).rejects.toThrow(/full path/);
  await save({ folder });
  const ack = async (...bodies) =>
    (await call("queue.act", { ...(await choose("browse", ...bodies)), action: "ack" })).copyPath;
  const old = age(await ack(A), 8);
  const recent = age(await ack(), 6);
  expect(dirname(old)).toBe(join(folder, "backups"));

  const anothers = new SafetyCopy(
    { home, profile: { id: "another", copies: { folder } } },
    { purpose: "saved", topic: "t", messageType: "json" },
  );
  await anothers.save("host:9007", async () => {});
  const renamed = join(dirname(old), "incident.jsonl");
  const namesake = join(dirname(old), "20200101T000000000Z-jobs-abcd.jsonl");
  copyFileSync(old, renamed);
  writeFileSync(namesake, "{}\n");
  for (const path of [anothers.path, renamed, namesake]) age(path, 9);

  const listed = async () => (await call("copies.list", {})).copies.map(({ path }) => path);
  expect(await listed()).toEqual([recent, old, anothers.path]);
  await save({ folder, keepDays: 7 });
  expect(await listed()).toEqual([recent, anothers.path]);
  expect(await call("copies.remove", { paths: [recent, renamed, namesake] })).toBe(1);
  expect([old, recent, renamed, namesake].map((path) => existsSync(path))).toEqual([false, false, true, true]);
});

test("the copy of a Take that is running is not removed", async () => {
  const { call, take } = await openDesk({ maxDeliveries: 5 });
  await take();
  const { copies } = await call("copies.list", {});
  expect(copies).toMatchObject([{ purpose: "take", topic: "jobs", isOpen: true }]);
  const remove = () => call("copies.remove", { paths: [copies[0].path] });
  expect(await remove()).toBe(0);
  await call("queue.stopTaking", { deskId });
  expect(await remove()).toBe(1);
});
