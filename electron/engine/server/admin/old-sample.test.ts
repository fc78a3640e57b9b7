import { expect, test } from "vitest";
import { findNotes } from "../../../../shared/contract/find.ts";
import { startAdminServer } from "../../../../test/support/admin-server.ts";
import { startEngine } from "../../../../test/support/engine.ts";
import { sampleTime } from "../../../../test/support/fake-admin.ts";
import { Admin } from "./admin.ts";
import { readHoldings } from "./leases.ts";
import { readQueueDetails } from "./queue-details.ts";
import { readInstance } from "./statistics.ts";

test.each([
  [-3, expect.stringMatching(/sample is 3 h behind .* stopped sampling/)],
  [3.001, expect.stringMatching(/sample is 3 h.* ahead of .* age cannot be told/)],
  [0, undefined],
])("a reading that is made once tells of a sample that is %d h off", async (hours, note) => {
  const options = { topics: [{ name: "orders", keys: ["/id"] }], queues: [{ name: "jobs" }] };
  const { engine, sandbox, call, watch, connection } = await startEngine(options);
  const { url } = await startAdminServer(async (request, response) => {
    const reply = await (await fetch(sandbox.adminUrl + request.url)).text();
    response.end(reply.replace(/"timestamp":"[^"]*"/g, `"timestamp":"${sampleTime(hours * 3_600_000)}"`));
  });
  engine.profiles.put({ ...connection.profile, id: "off", addresses: [{ uri: sandbox.uri, adminUrl: url }] });
  const connectionId = "off";
  const opening = { id: connectionId, profileId: "off", readOnly: true };
  await watch("connection.open", opening, ({ link }) => link.status === "connected");

  const record = { connectionId, topic: "orders", messageType: "json", locator: "/id = 1" };
  expect((await call("explain.record", record)).sampleNote).toEqual(note);

  const { planId, places } = (await watch("find.plan", { text: "1", profileIds: ["off"] })).value;
  const chosen = places.map(({ id }) => id);
  const { report } = (await watch("find.run", { planId, chosen }, (state) => state.report !== undefined)).value;
  expect(findNotes(report).filter((line) => line.includes("sample"))).toEqual(note ? [note] : []);

  const admin = new Admin({ url });
  expect((await readQueueDetails(admin, "jobs", "json")).sampleNote).toEqual(note);
  const [{ name }] = (await readInstance(admin)).clients;
  expect((await readHoldings(admin, name)).sampleNote).toEqual(note);
});
