import { appendFileSync, renameSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { scratchFolder } from "../../../../test/support/cli.ts";
import { ActionLog, ActionLogReader } from "../../formats/action-log.ts";

test("a follower gets each change once, through a cut line and a moved file", async () => {
  const log = new ActionLog(join(scratchFolder(), "log.jsonl"));
  const reader = new ActionLogReader(log.path);
  const news = async () => (await reader.readOn()).map(({ topic, outcome }) => `${topic} ${outcome.status}`);
  const begin = (topic: string) => log.begin("host:1", { kind: "publish", topic });
  expect(await news()).toEqual([]);
  const first = await begin("a");
  expect(await news()).toEqual(["a unknown"]);
  await log.end(first, { status: "confirmed" });
  await begin("b");
  expect([await news(), await news()]).toEqual([["a confirmed", "b unknown"], []]);

  appendFileSync(log.path, '{"version":1,"ev');
  expect([await news(), reader.damagedLines]).toEqual([[], [4]]);
  await begin("c");
  expect([await news(), reader.damagedLines]).toEqual([["c unknown"], [4]]);

  renameSync(log.path, `${log.path}.old`);
  await begin("d");
  expect([await news(), reader.damagedLines]).toEqual([["d unknown"], []]);
});
