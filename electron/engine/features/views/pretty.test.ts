import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { encode } from "@msgpack/msgpack";
import { expect, onTestFinished, test } from "vitest";
import { scratchFolder } from "../../../../test/support/scratch-folder.ts";
import { openView, sandboxWith } from "../../../../test/support/views.ts";
import { Client } from "../../../amps/index.ts";

async function topicOf(messageType, keys) {
  const sandbox = await sandboxWith({ topics: [{ name: "px", messageType, keys }], queues: [] });
  const client = new Client("publisher");
  await client.connect(sandbox.uri.replace(/json$/, messageType));
  onTestFinished(() => client.close());
  const publish = async (body) => {
    client.publish("px", body, keys.length > 0 ? {} : { sowKey: "1" });
    await client.flush();
  };
  const open = (query) =>
    openView(sandbox.uri, { topic: "px", messageType, ...query }, { profile: { nonQueueTopics: ["px"] } });
  return { publish, open };
}

test("pretty text has fields, stays live, is marked, and gives way to the bytes again", async () => {
  const { publish, open } = await topicOf("msgpack", ["/id"]);
  await publish(encode({ id: 1, px: 5 }));
  const { view, reaches, bodies, run } = await open({ pretty: true });
  await reaches("live");
  await publish(encode({ id: 2, px: 6 }));
  await expect.poll(bodies).toEqual(['{"id":1,"px":5}', '{"id":2,"px":6}']);
  expect(view.table.columns.map(({ name }) => name)).toContain("px");
  expect(view.status).toMatchObject({ isPretty: true, partialRows: true });

  await run({ pretty: false });
  await expect.poll(() => view.status).toMatchObject({ isPretty: false, rowCount: 2, phase: { name: "live" } });
  expect(view.table.provenance.caveats).toEqual([]);
  expect([...view.table.get(view.table.keyAt(0)).body]).toEqual([...encode({ id: 1, px: 5 })]);
});

test("pretty BFlat is never saved or resent in place of the record", async () => {
  const { publish, open } = await topicOf("bflat", []);
  await publish(Uint8Array.of(0xff, 0, 7));
  const { view, reaches, bodies, call, connection } = await open({ pretty: true, mode: "snapshot" });
  await reaches("snapshot");
  expect(bodies()).toEqual(['{"hex":"ff0007"}']);

  const { tableId } = view.status;
  const path = join(scratchFolder(), "rows");
  const exportAs = (format) => call("export.run", { tableId, path, format });
  await expect(exportAs("messages")).rejects.toThrow("must never be published again");
  expect(existsSync(path)).toBe(false);
  await exportAs("raw");
  expect(readFileSync(`${path}.incomplete.txt`, "utf8")).toContain("not the original bytes");

  const row = { connectionId: connection.id, messageType: "bflat", tableId, key: view.table.keyAt(0), partial: true };
  expect([...(await call("publish.draft", row)).body]).toEqual([0xff, 0, 7]);
  await publish(Uint8Array.of(1));
  await expect(call("publish.draft", row)).rejects.toThrow("not what this row shows");
});

test("a text type is left as it is", async () => {
  const { publish, open } = await topicOf("json", ["/id"]);
  await publish('{ "id": 1 }');
  const { view, reaches, bodies } = await open({ pretty: true });
  await reaches("live");
  expect([bodies(), view.status.isPretty]).toEqual([['{ "id": 1 }'], false]);
});
