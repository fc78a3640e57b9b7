import { copyFileSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { expect, test, vi } from "vitest";
import { startAdminServer } from "../../../test/support/admin-server.ts";
import { runCli, scratchFolder, startCli } from "../../../test/support/cli.ts";
import { startEngine } from "../../../test/support/engine.ts";
import { sampleTime, startFakeAdmin, waitingQueue } from "../../../test/support/fake-admin.ts";
import { WATCH_EXPORT_FORMAT } from "../../engine/formats/settings/formats.ts";
import { readVersioned } from "../../engine/formats/settings/versioned-file.ts";

const until = (check) => vi.waitFor(check, { timeout: 10_000, interval: 20 });
const parsed = (lines) =>
  lines
    .split("\n")
    .filter(Boolean)
    .map((line) => JSON.parse(line));

async function startHook(failures = 0) {
  const posts = [];
  const { url } = await startAdminServer(async (request, response) => {
    const body = JSON.parse(await text(request));
    if (failures-- > 0) return response.writeHead(503).end();
    posts.push(body);
    response.end("ok");
  });
  return { url: `${url}/hooks/s3cret`, posts };
}

test("health gives each server's problems and a verdict", async () => {
  const [well, ill, dead, silent] = await Promise.all([
    startFakeAdmin("well", { replication: undefined }),
    startFakeAdmin("ill", { queues: [waitingQueue("jobs")] }),
    startFakeAdmin("dead"),
    startFakeAdmin("silent", { clients: undefined, queues: undefined, replication: undefined }),
  ]);
  dead.mode = "fails";
  silent.host = {};
  const home = scratchFolder();
  const addresses = [well, ill].map(({ url }) => ({ uri: "tcp://127.0.0.1:1/amps/json", adminUrl: url }));
  const data = [{ id: "p", name: "East", addresses, thresholds: { queueAgeSeconds: 600 } }];
  writeFileSync(join(home, "profiles.json"), JSON.stringify({ format: "ammeter-profiles", version: 1, data }));
  const [three, all, unseen, none] = await Promise.all([
    runCli(["health", "-json", ...[well, ill, dead].flatMap(({ url }) => ["-admin", url])]),
    runCli(["health", "-all"], { env: { AMMETER_HOME: home } }),
    runCli(["health", "-admin", silent.url]),
    runCli(["health"]),
  ]);
  expect([three.code, all.code, unseen.code, none.code]).toEqual([1, 0, 3, 2]);
  expect(JSON.parse(three.stdout).servers).toMatchObject([
    { name: "well", admin: well.url, problems: [], unchecked: ["replication"] },
    {
      name: "ill",
      problems: [
        { severity: "warning", kind: "queue-age", subject: "jobs", message: expect.stringContaining("3 messages") },
      ],
    },
    { admin: dead.url, problems: [{ severity: "critical", kind: "unreachable" }] },
  ]);
  expect(all.lines[0]).toBe("OK: 0 problems on 2 servers, 1 server not fully checked");
});

test("health tells a server that has stopped sampling from one whose clock is wrong, or says that it cannot", async () => {
  const timestamp = sampleTime(-3 * 3_600_000);
  const admins = await Promise.all([
    startFakeAdmin("stopped", { timestamp }),
    startFakeAdmin("slow clock"),
    startFakeAdmin("seldom", { timestamp, statistics: { interval: "600000" } }),
    startFakeAdmin("timeless", { timestamp: undefined }),
  ]);
  admins[1].clockAheadMs = -3 * 3_600_000;
  const runs = await Promise.all(admins.map(({ url }) => runCli(["health", "-admin", url])));
  expect(runs.map(({ code, lines }) => [code, lines.slice(2).join("\n")])).toEqual([
    [1, expect.stringMatching(/critical .* 3 h behind this machine's clock, and no later one has come/)],
    [0, ""],
    [3, expect.stringMatching(/doubt .* 3 h behind/)],
    [0, "  unchecked server: the time of its sample"],
  ]);
});

test.skipIf(process.platform === "win32")(
  "watch prints, posts and hands over each change once, and keeps the URL to itself",
  async () => {
    const [admin, hook] = [await startFakeAdmin("a", { queues: [waitingQueue("jobs")] }), await startHook(1)];
    const folder = scratchFolder();
    const [program, got] = [join(folder, "page"), join(folder, "got")];
    writeFileSync(program, `#!/bin/sh\ncat >> "${got}"\necho "hook=$AMMETER_WEBHOOK"\n`, { mode: 0o700 });
    const watch = startCli(["watch", "-admin", admin.url, "-exec", program], { env: { AMMETER_WEBHOOK: hook.url } });
    await until(() => expect(watch.stdout()).toContain("raised"));
    admin.instance.queues = [];
    await until(() => expect(hook.posts).toHaveLength(2));
    watch.child.kill("SIGTERM");
    const { code, stdout, stderr } = await watch.exited;
    const about = {
      time: expect.stringMatching(/^\d{4}-.*\.\d{6}Z$/),
      server: "a",
      kind: "queue-age",
      subject: "jobs",
    };
    expect(parsed(stdout)).toMatchObject([
      { ...about, state: "raised" },
      { ...about, state: "cleared" },
    ]);
    expect(hook.posts).toEqual(
      parsed(stdout).map((line) => ({ ...line, text: expect.stringContaining(line.message) })),
    );
    expect(parsed(readFileSync(got, "utf8"))).toEqual(hook.posts);
    expect([code, stderr]).toEqual([0, expect.stringContaining("status 503. Trying again")]);

    const typos = await Promise.all([
      runCli(["watch", `-webhok=${hook.url}`]),
      runCli(["watch", "-all", "-webhook", "hooks/s3cret"]),
    ]);
    expect(typos.map((each) => each.code)).toEqual([2, 2]);
    expect(stderr + typos.map((each) => each.stderr).join()).not.toContain("s3cret");
  },
);

test("watch prints every change of a problem that flaps, and posts no end of it", async () => {
  const [admin, hook] = [await startFakeAdmin("a"), await startHook()];
  let polls = 0;
  Object.defineProperty(admin.instance, "queues", {
    enumerable: true,
    get: () => (polls++ % 2 === 0 ? [waitingQueue("jobs")] : []),
  });
  const watch = startCli(["watch", "-admin", admin.url, "-webhook", hook.url]);
  await until(() => expect(parsed(watch.stdout()).length).toBeGreaterThanOrEqual(5));
  await until(() =>
    expect(hook.posts).toMatchObject([
      { state: "raised" },
      { state: "raised", text: expect.stringContaining("comes and goes") },
    ]),
  );
});

test("watch tells of a server once for all its profiles, and takes up their mutes and thresholds", async () => {
  const admin = await startFakeAdmin("a", { queues: [waitingQueue("jobs")] });
  const home = scratchFolder();
  const addresses = [{ uri: "tcp://127.0.0.1:1/amps/json", adminUrl: admin.url }];
  const save = (more) => {
    const data = ["json", "fix"].map((id) => ({ id, name: id, addresses, ...more }));
    writeFileSync(join(home, "profiles.json"), JSON.stringify({ format: "ammeter-profiles", version: 1, data }));
  };
  save({});
  const watch = startCli(["watch", "-all"], { env: { AMMETER_HOME: home } });
  const told = () => parsed(watch.stdout()).map(({ state, subject }) => `${state} ${subject}`);
  await until(() => expect(told()).toContain("raised jobs"));
  const mutes = [{ adminUrl: admin.url, kind: "queue-age", subject: "muted", untilMs: 9e12, note: "" }];
  save({ mutes, thresholds: { queueAgeSeconds: 600 } });
  await until(() => expect(told()).toContain("cleared jobs"));
  admin.instance.queues = [waitingQueue("muted", 700), waitingQueue("other", 700)];
  await until(() => expect(told()).toEqual(["raised jobs", "cleared jobs", "raised other"]));
  writeFileSync(join(home, "profiles.json"), "{");
  await until(() => expect(watch.stderr()).toContain("Mutes and thresholds stay as they were"));
});

test("a watch posts from the window, and runs from its export with no window", async () => {
  const sample = join(scratchFolder(), "sample.json");
  copyFileSync(join(import.meta.dirname, "../../../test/fixtures/formats/watch-export-v1.json"), sample);
  const [{ condition }] = readVersioned(sample, WATCH_EXPORT_FORMAT).watches;
  const { call, home, sandbox, connection } = await startEngine({ topics: [{ name: "orders", keys: ["/id"] }] });
  const hook = await startHook();
  await sandbox.publish("orders", { id: "private", qty: 9 });
  await call("watches.setWebhook", { url: hook.url });
  await call("watches.add", { server: "Test", condition: { ...condition, profileId: connection.profile.id } });
  const path = join(home, "exported.json");
  expect(await call("watches.export", { path })).toEqual({ exported: 1, leftOut: 0 });
  const watch = startCli(["watch", "-watches", path]);
  const raised = {
    state: "raised",
    server: "Test",
    kind: "watch",
    message: "A row of orders (where /qty > 0) matches /qty > 5.",
  };
  await until(() => expect([hook.posts.at(-1), parsed(watch.stdout()).at(-1)]).toMatchObject([raised, raised]));
  const files = readdirSync(home, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  expect(files.map(({ parentPath, name }) => readFileSync(join(parentPath, name), "utf8")).join()).not.toContain(
    "s3cret",
  );
});
