import { once } from "node:events";
import { readFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { bareEngine } from "../../../../test/support/bare-engine.ts";
import { frame, readCapture } from "../../../../test/support/captures.ts";
import { startEngine } from "../../../../test/support/engine.ts";
import { scratchFolder } from "../../../../test/support/scratch-folder.ts";

test("a tab saves every frame that it shows, though the recorder has let go of some, or has closed", async () => {
  const { engine, call, watch } = bareEngine();
  const path = join(scratchFolder(), "saved.pcapng");
  const recorder = engine.recorders.open("r", { name: "Test", environment: "test" });
  const source = { kind: "recorder", recorderId: "r" } as const;
  const tab = watch("trace.open", { traceId: "t", source });
  await expect.poll(() => tab.latest()?.status).toBe("live");
  const socket = recorder.open({ client: { address: "10.1.1.1", port: 1 }, server: { address: "10.2.2.2", port: 2 } });
  const delivery = frame({ c: "p", t: "a", sids: "1" }, "x".repeat(1024 * 1024));
  for (const shown of [35, 70]) {
    for (let count = 0; count < 35; count++) socket.data("server-to-client", delivery);
    await expect.poll(() => tab.latest().frames).toBe(shown);
  }

  const fromRecorder = await call("trace.save", { source, path });
  expect(fromRecorder.warnings).toEqual([expect.stringContaining("came earlier is not in this trace")]);

  socket.close("server-to-client");
  await engine.recorders.close(recorder);
  expect(await call("trace.saveShown", { traceId: "t", path })).toEqual({ warnings: [] });
  const saved = readFileSync(path);
  expect(readCapture(saved).frames.length).toBe(70);

  await expect(call("trace.save", { source, path })).rejects.toThrow("no recorded traffic");
  expect(readFileSync(path).equals(saved)).toBe(true);
});

test("a tap says that it cannot mask another protocol, and that it forwards past read-only", async () => {
  const { engine, call, connection, connectionId } = await startEngine({});
  const { id, tap } = await call("trace.startTap", { connectionId, port: 0 });
  const listed = () => engine.recorders.list().find((each) => each.id === id);
  const client = connect(Number(tap.address.split(":")[1]), "127.0.0.1").on("error", () => undefined);
  onTestFinished(() => void client.destroy());
  client.write(frame({ c: "logon", cid: "0", client_name: "app", mt: "json", a: "processed" }));
  await once(client, "data");
  expect(listed()).toMatchObject({ maskWarning: undefined, readOnlyWarning: undefined });

  client.write("GET /amps HTTP/1.1\r\nAuthorization: Basic b3BzOnB3\r\n\r\n");
  await expect.poll(() => listed().maskWarning).toContain("NOT masked");
  const path = join(scratchFolder(), "tap.pcapng");
  const { warnings } = await call("trace.save", { source: { kind: "recorder", recorderId: id }, path });
  expect(warnings).toEqual([listed().maskWarning]);

  connection.makeReadOnly();
  expect(listed().readOnlyWarning).toContain("writes included");
});
