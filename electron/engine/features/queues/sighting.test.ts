import { expect, test } from "vitest";
import { returnCanExpire } from "../../../../shared/amps/queue-limits.ts";
import { readQueueDetails } from "../../server/admin/queue-details.ts";
import { readQueueSettings } from "../../server/admin/queue-settings.ts";
import { listTopics } from "../../server/admin/topics.ts";
import { lookAtHead } from "./sighting.ts";

/** Answers for a queue with 2 active messages and 5 inactive ones, which the sandbox cannot have. */
function adminWith(elements) {
  const queues = [{ id: "jobs!json", topic: "jobs", queue_depth: "2", inactive_message_count: "5" }];
  const details = { depth: 2, messages: [{ bookmark: "1|1|" }, { bookmark: "1|2|" }] };
  const queue = `<Queue><Name>jobs</Name><MessageType>json</MessageType>${elements}</Queue>`;
  return {
    url: "admin",
    json: async ({ kind }) => (kind === "queue-details" ? details : { amps: { instance: { name: "a", queues } } }),
    bytes: async () => Buffer.from(`<AMPSConfig><Name>a</Name><SOW>${queue}</SOW></AMPSConfig>`),
  };
}

test("messages beyond TargetQueueDepth are counted, and none is taken for gone", async () => {
  const admin = adminWith("<TargetQueueDepth>2</TargetQueueDepth>");
  expect(await readQueueDetails(admin, "jobs", "json")).toMatchObject({ depth: 2, inactive: 5 });
  expect((await listTopics(admin)).topics).toMatchObject([{ depth: 2, inactive: 5 }]);
  const queue = { connection: { admin }, topic: "jobs", messageType: "json" };
  const sighting = await lookAtHead(queue, await readQueueSettings(admin, "jobs", "json"));
  expect([sighting("1|1|").kind, sighting("1|7|").kind]).toEqual(["available", "unseen"]);
});

test.each([
  ["", false],
  ["<MaxCancels>0</MaxCancels>", false],
  ["<MaxCancels>3</MaxCancels>", true],
  ["<MaxDeliveries>${LIMIT}</MaxDeliveries>", true],
])("with %j, whether a return can expire a message is %s", async (elements, canExpire) => {
  expect(returnCanExpire(await readQueueSettings(adminWith(elements), "jobs", "json"))).toBe(canExpire);
});
