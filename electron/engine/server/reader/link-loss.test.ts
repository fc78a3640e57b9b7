import { expect, onTestFinished, test } from "vitest";
import { scriptedServer } from "../../../../test/support/scripted-server.ts";
import { Client } from "../../../amps/client/client.ts";
import { silentMsBefore } from "./link-loss.ts";
import { runStream } from "./stream.ts";

test("a stream that ends in silence says how long that had lasted, and one that is cut does not", async () => {
  const server = await scriptedServer({ heartbeat: () => {} });
  const client = new Client({ name: "silent", heartbeatSeconds: 0.1, heartbeatTimeoutSeconds: 0.5 });
  onTestFinished(() => client.close());
  await client.connect(server.uri);
  const sink = { signal: new AbortController().signal, onMessage: () => {} };
  const error = await runStream(client, { command: "subscribe", topic: "t" }, sink).catch((thrown) => thrown);
  expect([silentMsBefore(error), silentMsBefore(new Error("cut"))]).toEqual([500, 0]);
});
