import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { runCli, scratchFolder, startCli } from "../../test/support/cli.ts";
import { startSandbox, type Sandbox } from "../../test/support/sandbox.ts";
import { Client } from "../amps/client/client.ts";

let sandbox: Sandbox;
beforeAll(async () => {
  sandbox = await startSandbox({
    topics: [
      ...["orders", "quotes", "dry", "gone.a", "gone.b", "blind", "moved", "priced"].map((name) => ({
        name,
        keys: ["/id"],
        logged: true,
      })),
      { name: "fills", messageType: "fix", keys: ["/17"] },
    ],
    queues: [
      ...["dead", "jobs", "dead2", "jobs2", "idle", "purged", "held"].map((name) => ({ name })),
      { name: "to-price", underlyingTopic: "priced" },
    ],
  });
});
afterAll(() => sandbox.stop());

/** Commands that share a data folder. */
function shell() {
  const env = { AMMETER_HOME: scratchFolder() };
  const where = ["-server", sandbox.server, "-admin", sandbox.adminUrl];
  return {
    env,
    run: (...args: string[]) => runCli([...args, ...where], { env }),
    start: (...args: string[]) => startCli([...args, ...where], { env }),
    log: () =>
      readFileSync(join(env.AMMETER_HOME, "action-log.jsonl"), "utf8")
        .trim()
        .split("\n")
        .map((line) => JSON.parse(line)),
  };
}
const records = (count, status = "new") =>
  Array.from({ length: count }, (_, id) => `{"id":${id},"status":"${status}"}`);

test("set, then undo last, which lists what others changed and exits with 1", async () => {
  const { run, log } = shell();
  await sandbox.publish("orders", ...records(3));
  const set = await run("set", "-topic", "orders", "-filter", "1=1", "-set", "/status='held'", "-reason", "INC-7");
  expect([set.code, set.lines.length, await sandbox.bodies("orders")]).toEqual([0, 3, records(3, "held")]);
  expect(log()[0]).toMatchObject({ kind: "set", reason: "INC-7" });
  expect(log()[0]).not.toHaveProperty("profile");

  await sandbox.publish("orders", { id: 2, status: "filled" });
  const elsewhere = await runCli(["undo", log()[0].id, "-server", new URL(sandbox.secondUri).host], {
    env: { AMMETER_HOME: set.home },
  });
  expect(elsewhere).toMatchObject({ code: 1, stderr: expect.stringContaining(`That belongs to ${sandbox.server}`) });
  const undo = await run("undo", "last");
  expect(undo.code).toBe(1);
  expect(undo.lines[2]).toMatch(/^skipped\t.*Someone else.*"filled"/);
  expect(await sandbox.bodies("orders")).toEqual([...records(2), '{"id":2,"status":"filled"}']);
});

test("a delete from a queue is undone once, at the back of the queue, and that undo can be undone", async () => {
  const { run, log } = shell();
  const [first, second, third] = records(3);
  await sandbox.publish("purged", first, second, third);
  await run("sow_delete", "-topic", "purged", "-filter", "/id < 2");
  const undo = await run("undo", "last");
  expect(undo).toMatchObject({ code: 0, stderr: expect.stringMatching(/back of purged.*subscribers/) });
  const again = await run("undo", log()[0].id);
  expect(again.lines).toEqual(Array(2).fill(expect.stringMatching(/^untouched.*earlier undo/)));
  expect(await sandbox.bodies("purged")).toEqual([third, first, second]);
  expect([(await run("undo", "last")).code, await sandbox.bodies("purged")]).toEqual([0, [third]]);
  expect([(await run("undo", "last")).code, await sandbox.bodies("purged")]).toEqual([0, [third, first, second]]);
});

test("a delete from a queue says that leased messages go unsaved, even when its counts agree", async () => {
  const { run, log } = shell();
  const purge = () => run("sow_delete", "-topic", "held", "-filter", "/id = 1");
  await sandbox.publish("held", ...records(2));
  expect((await purge()).stderr).toBe("total records deleted: 1\n");

  const consumer = new Client();
  onTestFinished(() => consumer.close());
  await consumer.connect(sandbox.uri);
  await consumer.subscribe("held").next();
  await sandbox.publish("held", records(2)[1]);
  expect((await purge()).stderr).toMatch(/warning: A query does not give a queue's leased messages.*deleted: 1/s);
  expect(JSON.stringify(log().at(-1))).toContain("went unsaved");
});

test("a queue's message is not put back over a newer record of the underlying topic", async () => {
  const { run } = shell();
  await sandbox.publish("priced", ...records(2));
  await run("sow_delete", "-topic", "to-price", "-filter", "1=1");
  const newer = '{"id":1,"status":"filled"}';
  await sandbox.publish("priced", newer);
  const { code, lines } = await run("undo", "last");
  expect([code, lines[1]]).toEqual([1, expect.stringMatching(/^skipped.*has changed or gone/)]);
  expect(await sandbox.bodies("to-price")).toEqual([newer, records(1)[0]]);
  expect(await sandbox.bodies("priced")).toContain(newer);
});

test("a plain delete is undone, whether a filter, a pattern or an input chose its records", async () => {
  const env = { AMMETER_HOME: scratchFolder() };
  const run = (args: string[], input?: string) => runCli([...args, "-server", sandbox.server], { env, input });
  const held = async () => [(await sandbox.bodies("gone.a")).sort(), (await sandbox.bodies("gone.b")).sort()];
  for (const topic of ["gone.a", "gone.b"]) await sandbox.publish(topic, ...records(3));
  const deleted = await run(["sow_delete", "-topic", "^gone", "-regex", "-filter", "/id > 0"]);
  expect(deleted).toMatchObject({ code: 0, stdout: "", stderr: "total records deleted: 4\n" });
  expect([(await run(["undo", "last"])).code, await held()]).toEqual([0, [records(3), records(3)]]);

  // All three share its status, and only the one that it names may come back.
  await run(["sow_delete", "-topic", "gone.a"], '{"status":"new","id":1,"stale":true}');
  const { id } = JSON.parse(readFileSync(join(env.AMMETER_HOME, "action-log.jsonl"), "utf8").trim().split("\n").at(-1));
  await run(["sow_delete", "-topic", "gone.a", "-filter", "/id = 2", "-no-save"]);
  expect(await run(["undo", "last"])).toMatchObject({ code: 1, stderr: expect.stringContaining("no backup") });
  expect([(await run(["undo", id])).code, await held()]).toEqual([0, [records(2), records(3)]]);
});

test("an undo on a server with other SOW keys leaves a newer record alone, also without the admin interface", async () => {
  const other = await startSandbox({ name: "other", topics: [{ name: "moved", keys: ["/id"] }] });
  onTestFinished(() => other.stop());
  const { run, env } = shell();
  await sandbox.publish("moved", ...records(2));
  await other.publish("moved", ...records(1, "newer"));
  await run("sow_delete", "-topic", "moved", "-filter", "1=1");
  const { code } = await runCli(["undo", "last", "-other-server", "-server", other.server], { env });
  expect([code, await other.bodies("moved")]).toEqual([1, [...records(1, "newer"), records(2)[1]]]);
});

test.each(["may not query", "cannot save"])("a user who %s still deletes, and is told so", async (trouble) => {
  const { run, log, env } = shell();
  await sandbox.publish("blind", ...records(2));
  await sandbox.control("deny", { topic: "blind", access: trouble === "may not query" ? "read" : "none" });
  if (trouble === "cannot save") writeFileSync(join(env.AMMETER_HOME, "backups"), "");
  const { code, stderr } = await run("sow_delete", "-topic", "blind", "-filter", "1=1");
  expect([code, await sandbox.bodies("blind")]).toEqual([0, []]);
  expect(stderr).toMatch(/^warning: Nothing was saved, so it cannot be undone\. .*\ntotal records deleted: 2\n$/);
  expect(log()[1].saved).toEqual({ backups: [], shortfall: expect.stringContaining("cannot be undone") });
});

test("a FIX set is undone without being told the type, and so is a delete with -save; rewind reads a time", async () => {
  const { run } = shell();
  const fill = "17=a\x0131=1.50\x01";
  const fills = async () =>
    (await sandbox.control("records", { topic: "fills", messageType: "fix" })).map(({ body }) => body);
  await sandbox.control("publish", { topic: "fills", messageType: "fix", bodies: [fill] });
  await run("set", "-topic", "fills", "-type", "fix", "-filter", "1=1", "-unset", "/31");
  expect(await fills()).toEqual(["17=a\x01"]);
  expect([(await run("undo", "last")).code, await fills()]).toEqual([0, [fill]]);

  await sandbox.publish("quotes", ...records(2));
  await run("sow_delete", "-topic", "quotes", "-filter", "1=1", "-save");
  const time = new Date().toISOString();
  expect([(await run("undo", "last")).code, await sandbox.bodies("quotes")]).toEqual([0, records(2)]);
  await sandbox.publish("quotes", ...records(3, "bad"));
  const rewind = await run("rewind", "-topic", "quotes", "-to", time, "-remove-new", "-json");
  expect(rewind.lines.map((line) => JSON.parse(line).action)).toEqual(["replace", "replace", "remove"]);
  expect(await sandbox.bodies("quotes")).toEqual(records(2));
});

test.each([
  ["resume", "dead", "jobs"],
  ["the same command", "dead2", "jobs2"],
])("after kill -9 in the middle of a batch, %s moves each message exactly once", async (how, from, to) => {
  const { run, start } = shell();
  await sandbox.publish(from, ...records(1200));
  const move = ["queue", "move", "-topic", from, "-to", to, "-filter", "1=1"];
  expect((await run(...move, "-n", "100")).stderr).toContain("100 done, 1,100 not sent");
  await sandbox.control("stallAcks", { acks: "persisted" });
  const victim = how === "resume" ? start("resume", "last") : start(...move);
  await expect.poll(async () => (await sandbox.bodies(to)).length, { timeout: 20_000 }).toBe(1100);
  if (how === "resume") expect((await run("resume", "last")).stderr).toContain("running already");
  victim.child.kill("SIGKILL");
  await victim.exited;
  await sandbox.control("stallAcks", { acks: "none" });
  expect(await sandbox.bodies(from)).toHaveLength(1100);

  const { code, stdout } = await (how === "resume" ? run("resume", "last") : run(...move));
  expect([code, stdout.match(/^done/gm).length]).toEqual([0, 1100]);
  expect([await sandbox.bodies(from), await sandbox.bodies(to)]).toEqual([[], records(1200)]);
});

test("with -dry-run every command that writes prints what it would do, and the server gets no write", async () => {
  const { env } = shell();
  const [record] = records(1);
  for (const topic of ["dry", "idle"]) await sandbox.publish(topic, record);
  const [{ bookmark }] = await sandbox.control("records", { topic: "idle" });
  const before = (await sandbox.commands()).length;
  const commands = [
    ["publish", "-topic", "dry"],
    ["sow_delete", "-topic", "dry"],
    ["sow_delete", "-topic", "dry", "-filter", "1=1", "-save"],
    ["sow", "-topic", "dry", "-copy", new URL(sandbox.secondUri).host],
    ["subscribe", "-topic", "idle", "-ack"],
    ["queue", "expire", "-topic", "idle", "-bookmarks", bookmark],
    ["queue", "move", "-topic", "idle", "-to", "jobs", "-bookmarks", bookmark],
    ["set", "-topic", "dry", "-filter", "1=1", "-set", "/px=1"],
    ["rewind", "-topic", "dry", "-to", "-1h", "-remove-new"],
  ];
  for (const args of commands) {
    const result = await runCli([...args, "-server", sandbox.server, "-dry-run", "-reason", "x"], {
      env,
      input: record,
    });
    expect(result, args.join(" ")).toMatchObject({
      code: 0,
      stdout: expect.stringContaining(record),
      stderr: expect.stringContaining("dry run"),
    });
  }
  const listener = startCli(["subscribe", "-server", sandbox.server, "-topic", "quiet"]);
  const links = async () => (await sandbox.control("state")).links;
  await expect.poll(async () => (await links()).some(({ subscriptions }) => subscriptions > 0)).toBe(true);
  const { clientName } = (await links()).find(({ subscriptions }) => subscriptions > 0);
  const admin = await runCli(["admin", "disconnect", "-admin", sandbox.adminUrl, "-client", clientName, "-dry-run"]);
  expect(admin).toMatchObject({ code: 0, stdout: expect.stringContaining(clientName) });
  expect((await sandbox.control("adminRequests")).join()).not.toContain("administrator");
  listener.child.kill();

  const sent = (await sandbox.commands()).slice(before).filter(({ topic }) => topic !== "quiet");
  expect(
    sent.filter(({ command, header }) => /publish|delete/.test(command) || (command === "subscribe" && !header.bm)),
  ).toEqual([]);
});

test("a profile that requires a reason refuses a command without one, and is named in the log", async () => {
  const { env, log } = shell();
  const profile = {
    id: "p",
    name: "Prod",
    environment: "production",
    requiresReason: true,
    addresses: [{ uri: sandbox.uri }],
  };
  const sample = JSON.parse(readFileSync("test/fixtures/formats/profiles-v1.json", "utf8"));
  writeFileSync(join(env.AMMETER_HOME, "profiles.json"), JSON.stringify({ ...sample, data: [profile] }));
  const publish = (...flags) =>
    runCli(["publish", "-profile", "Prod", "-topic", "notes", ...flags], { env, input: "{}" });
  expect(await publish()).toMatchObject({ code: 2, stderr: expect.stringContaining("Prod requires a reason") });
  expect((await publish("-reason", "INC-7")).code).toBe(0);
  expect(log()[2]).toMatchObject({ profile: "Prod", reason: "INC-7" });
  expect((await sandbox.commands()).filter(({ topic }) => topic === "notes")).toHaveLength(1);
});
