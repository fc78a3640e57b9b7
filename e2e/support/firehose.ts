import { encodeFrame } from "../../electron/amps/wire/index.ts";
import { expect, test as base } from "./app.ts";
import { sendResult, TopicServer, writeAll } from "./topic-server.ts";

const TOPIC = "flood";
const BATCH = 2000;

/** Opens the app live on a topic whose every frame the test writes. A record's SOW key is its `id`. */
export const test = base.extend({
  firehose: async ({ launch }, use) => {
    const server = new TopicServer(0);
    const port = await server.listen();
    await use(async (count: number, bodyOf: (id: number) => string) => {
      server.awaitAnother();
      const app = await launch(`--connect=tcp://127.0.0.1:${port}/amps/json`, `--topic=${TOPIC}`, "--live");
      let subscription = await server.subscription;
      const frame = (id, body, header = {}) =>
        encodeFrame(
          { command: "publish", topic: TOPIC, subIds: subscription.subId, sowKey: String(id), ...header },
          body,
        );
      await sendResult(subscription, TOPIC, batchesOf(count, bodyOf));
      await expect(app.status).toContainText("live", { timeout: 100_000 });
      return {
        ...app,
        socket: subscription.socket,
        switchToTail: async () => {
          server.awaitAnother();
          await app.page.getByRole("button", { name: "Tail", exact: true }).click();
          subscription = await server.subscription;
          await expect(app.status).toContainText("live tail");
        },
        grid: app.rows.getByRole("grid"),
        selected: app.rows.getByRole("row", { selected: true }),
        header: (name: string) => app.rows.getByRole("columnheader", { name, exact: true }),
        cell: (name: string) => app.rows.getByRole("gridcell", { name, exact: true }),
        put: (id: number, body: string, header?) => writeAll(subscription.socket, frame(id, body, header)),
        remove: (id: number) => writeAll(subscription.socket, frame(id, "{}", { command: "oof", reason: "deleted" })),
        /** Sends the same run of updates `times` over. */
        putMany: async (updates: [number, string][], times = 1) => {
          const frames = Buffer.concat(updates.map(([id, body]) => frame(id, body)));
          for (let round = 0; round < times; round++) await writeAll(subscription.socket, frames);
        },
      };
    });
    server.close();
  },
});

function* batchesOf(total: number, bodyOf: (id: number) => string) {
  for (let first = 1; first <= total; first += BATCH) {
    const count = Math.min(BATCH, total - first + 1);
    let records = "";
    for (let id = first; id < first + count; id++) {
      const body = bodyOf(id);
      records += `{"k":"${id}","l":${Buffer.byteLength(body)}}${body}`;
    }
    yield { count, records: Buffer.from(records) };
  }
}
