import { readFileSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { runCli } from "../../../test/support/cli.ts";
import { startSandbox } from "../../../test/support/sandbox.ts";
import { Client } from "../../amps/client/client.ts";
import { WriteGate } from "../../engine/server/writer/gate.ts";

const BODIES = [1, 2, 3].map((id) => `{"id":${id}}`);

async function start(queue = {}) {
  const sandbox = await startSandbox({ queues: [{ name: "jobs", ...queue }] });
  onTestFinished(() => sandbox.stop());
  await sandbox.publish("jobs", ...BODIES);
  const bookmarks = (await sandbox.control("records", { topic: "jobs" })).map(({ bookmark }) => bookmark!);
  const run = (verb: string, ...flags: string[]) =>
    runCli(["queue", verb, "-server", sandbox.server, "-topic", "jobs", ...flags]);
  const deletes = async () => (await sandbox.commands()).filter(({ command }) => command === "sow_delete");
  return { sandbox, bookmarks, run, deletes };
}

test("browse prints bookmarks and bodies, and leaves an at-most-once queue whole", async () => {
  const { sandbox, bookmarks, run } = await start({ semantics: "at-most-once" });
  expect(await run("browse", "-read-only")).toMatchObject({
    code: 0,
    lines: BODIES.map((body, index) => `${bookmarks[index]}\t${body}`),
  });
  expect((await run("browse", "-filter", "/id > 1", "-n", "1")).lines).toEqual([`${bookmarks[1]}\t${BODIES[1]}`]);
  expect(await sandbox.bodies("jobs")).toEqual(BODIES);
});

test("cancel, ack and expire act on exactly those bookmarks, and say what became of each", async () => {
  const {
    sandbox,
    bookmarks: [a, b],
    run,
    deletes,
  } = await start();
  const consumer = new Client();
  onTestFinished(() => consumer.close());
  await consumer.connect(sandbox.uri);
  await consumer.subscribe("jobs").next();
  expect((await run("cancel", "-bookmarks", a)).code).toBe(0);

  const acked = await run("ack", "-bookmarks", b);
  expect(acked).toMatchObject({ code: 0, stdout: "", stderr: `ack ${b} confirmed\n` });
  expect((await new WriteGate(acked.home).log.read()).actions).toMatchObject([
    { kind: "ack", bookmarks: [b], outcome: { status: "confirmed" } },
  ]);

  const partly = await run("expire", "-bookmarks", `${a},${b}`, "-admin", sandbox.adminUrl);
  expect([partly.code, partly.stderr.match(/confirmed|refused/g)]).toEqual([1, ["confirmed", "refused"]]);
  expect((await deletes()).map(({ header }) => header.o)).toEqual(["cancel", undefined, "expire", "expire"]);
  expect(await sandbox.bodies("jobs")).toEqual([BODIES[2]]);
});

test("misuse and read-only send nothing, and a lost reply is unknown and is not sent again", async () => {
  const {
    sandbox,
    bookmarks: [a],
    run,
    deletes,
  } = await start();
  const misuses = await Promise.all([run("ack"), run("ack", "-bookmarks", ""), run("ack", "-bookmarks", `${a},0`)]);
  expect(misuses.map(({ code }) => code)).toEqual([2, 2, 2]);
  expect(await run("ack", "-bookmarks", a, "-read-only")).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("read-only"),
  });
  expect(await deletes()).toEqual([]);

  await sandbox.control("cutAt", { command: "sow_delete", when: "after" });
  expect(await run("ack", "-bookmarks", a)).toMatchObject({ code: 1, stderr: expect.stringContaining("unknown") });
  expect(await deletes()).toHaveLength(1);
});

test("-save keeps a copy that the log names, and acks nothing that it cannot save", async () => {
  const { sandbox, bookmarks, run, deletes } = await start();
  expect((await run("ack", "-save", "-bookmarks", `${bookmarks[0]},9|9|`)).code).toBe(1);
  expect(await deletes()).toEqual([]);

  const savedBy = async ({ home }) => {
    const { file } = (await new WriteGate(home).log.read()).actions.find(({ kind }) => kind === "ack");
    const [, ...lines] = readFileSync(file, "utf8").trim().split("\n");
    return lines.map((line) => JSON.parse(line).body);
  };
  expect(await savedBy(await run("ack", "-save", "-bookmarks", bookmarks[0]))).toEqual([BODIES[0]]);
  const taken = await runCli(["subscribe", "-server", sandbox.server, "-topic", "jobs", "-ack", "-save", "-n", "2"]);
  expect([await savedBy(taken), await sandbox.bodies("jobs")]).toEqual([BODIES.slice(1), []]);
});
