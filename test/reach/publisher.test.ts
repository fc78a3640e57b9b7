import { expect, test } from "vitest";
import { connectClient } from "../support/client.ts";
import { liveView } from "../support/live-view.ts";
import { deskId, openDesk } from "../support/queue-desk.ts";

test("a message's publisher is a column and a fact of the Inspector, in a view and on the queue desk", async () => {
  const app = await openDesk({ maxPerSubscriptionBacklog: 4 }, {}, { topics: [{ name: "px", keys: ["/id"] }] });
  const client = await connectClient(app.sandbox.uri.replace("//", "//pricer@"));
  for (const topic of ["px", "jobs"]) client.publish(topic, '{"id":"D"}');
  await client.flush();

  /** What each row's cell and Inspector say. A, B and C of the queue have no publisher. */
  async function publishersIn(tableId: string) {
    const table = app.engine.tables.table(tableId);
    const column = table.columns.find(({ name }) => name === "Publisher");
    return Promise.all(
      app.rows(tableId).map(async ({ key }, row) => {
        const args = { inspectorId: `${tableId} ${row}`, tableId, key, choice: { tab: "header" } } as const;
        const { header } = (await app.watch("inspector.open", args)).value.shown;
        expect(header.filter(({ name }) => name === "Bookmark").length).toBeLessThan(2);
        return [table.cellsAt(row, [column.id])[0].text, header.find(({ name }) => name === "Publisher")?.text];
      }),
    );
  }
  const [known, unknown] = [
    ["pricer", "pricer"],
    ["", undefined],
  ];
  const view = await liveView(app, "px", "view");
  await expect.poll(() => view.value.phase.name).toBe("live");
  expect(await publishersIn(view.value.tableId)).toEqual([known]);
  await app.call("queue.browse", { deskId, filter: "" });
  expect(await publishersIn(app.desk.value.browse.tableId)).toEqual([unknown, unknown, unknown, known]);
  await app.take(4);
  await expect.poll(() => app.list("take")).toHaveLength(4);
  expect(await publishersIn(app.desk.value.take.tableId)).toEqual([unknown, unknown, unknown, known]);
});
