import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { profileSchema } from "../../../../../shared/contract/profile.ts";
import { bareEngine } from "../../../../../test/support/bare-engine.ts";
import { sampleTime, startFakeAdmin, waitingQueue } from "../../../../../test/support/fake-admin.ts";
import { ProblemChanges } from "./problem-changes.ts";
import { WatchedServer } from "./watched-server.ts";
import { Freshness } from "../../../server/admin/freshness.ts";
import { Admin } from "../../../server/admin/admin.ts";

const profileOf = (id, urls, more = {}) =>
  profileSchema.parse({
    id,
    name: id,
    addresses: urls.map((adminUrl) => ({ uri: "tcp://127.0.0.1:1/amps/json", adminUrl })),
    ...more,
  });
const until = (check) => vi.waitFor(check, { timeout: 8000, interval: 20 });

test("only ticked profiles are read, once for all readers, and a server that hangs holds up no other", async () => {
  const slow = { id: "7", client_name: "Risk-Feed", queued_bytes_out: "9000000" };
  const a = await startFakeAdmin("a", {
    statistics: { interval: "60000" },
    queues: [waitingQueue("jobs")],
    clients: [slow],
    views: undefined,
  });
  const [hung, unticked] = [await startFakeAdmin("hung"), await startFakeAdmin("unticked")];
  hung.mode = "hangs";
  const { engine, call, watch } = bareEngine();
  engine.profiles.put(profileOf("east", [hung.url, a.url, ""], { inEstate: true }));
  engine.profiles.put(profileOf("west", [unticked.url]));
  const [estate] = [watch("estate.watch", {}), watch("estate.watch", {})];
  const kinds = () =>
    estate.latest()[1].problems.map(({ kind, subject, muted }) => [kind, subject, muted?.note].join(" ").trim());
  await until(() => expect(estate.latest().map(({ state }) => state)).toEqual(["reading", "read", "unreadable"]));
  expect(kinds()).toEqual(["queue-age jobs", "slow-client Risk-Feed"]);
  expect(estate.latest()[1].unchecked).toEqual(["views"]);

  const found = watch("estate.search", { text: "risk" });
  await until(() => expect(found.latest().clients).toMatchObject([{ name: "Risk-Feed", slow: true }]));
  expect(found.latest().unsearched).toHaveLength(2);

  await call("estate.mute", {
    profileId: "east",
    adminUrl: a.url,
    kind: "queue-age",
    subject: "jobs",
    forMs: 60_000,
    note: "known",
  });
  await until(() => expect(kinds()).toEqual(["slow-client Risk-Feed", "queue-age jobs known"]));
  await call("estate.setThresholds", { profileId: "east", thresholds: { clientUnreadMegabytes: 20 } });
  await until(() => expect(kinds()).toEqual(["queue-age jobs known"]));
  expect(a.requests).toEqual(["/amps/instance.json", "/amps/host.json"]);
  expect(unticked.requests).toEqual([]);

  const path = join(engine.home, "exported.json");
  engine.profiles.export(path);
  const [imported] = engine.profiles.import(path);
  expect([imported.inEstate, imported.mutes, imported.thresholds]).toEqual([
    undefined,
    undefined,
    { clientUnreadMegabytes: 20 },
  ]);
});

/** Feeds readings to a server as its poll would, and gives the alerts that each one causes. */
function alertsOf(more = {}) {
  const admin = new Admin({ url: "http://127.0.0.1:1" });
  const freshness = new Freshness();
  let give;
  admin.poll.listen = (listener) => void (give = (reading) => listener(freshness.judge(reading)));
  const server = new WatchedServer(
    { id: "a", adminUrl: admin.url, address: "a", admin },
    profileOf("p", [], more),
    () => {},
  );
  const changes = new ProblemChanges();
  server.start();
  return (instance, rest = {}) => {
    give({
      url: "u",
      instance: { clients: [], queues: [], replication: [], ...instance },
      host: { disks: [] },
      ...rest,
    });
    return changes.after(server).map(({ alert: { state, kind, subject } }) => `${state} ${kind} ${subject}`);
  };
}

test("each change is told once, and what cannot be seen is never cleared", () => {
  const after = alertsOf();
  const queues = (oldestSeconds) => ({ queues: [{ topic: "jobs", depth: 1, oldestSeconds }] });
  expect(after(queues(90))).toEqual(["raised queue-age jobs"]);
  expect(after(queues(95))).toEqual([]);
  expect(after({}, { failure: { code: "admin-timeout", message: "No." } })).toEqual([
    "raised unreachable a",
    "unchecked queue-age jobs",
  ]);
  expect(after({ queues: undefined })).toEqual(["cleared unreachable a", "unchecked unreported queues"]);
  expect(after(queues(undefined))).toEqual(["unchecked unreported queues: jobs", "cleared unreported queues"]);
  expect(after(queues(1))).toEqual(["cleared queue-age jobs", "cleared unreported queues: jobs"]);

  expect(after({ clients: [{ name: "app", queuedBytes: 9e6 }] })).toEqual(["raised slow-client app"]);
  expect(after({ clients: [{ name: "app" }] })[0]).toBe("unchecked slow-client app");
  expect(after({ clients: [{ name: "app", queuedBytes: 0 }] })[0]).toBe("cleared slow-client app");

  const stalled = (pendingUpdates, idleMs) => ({
    views: [{ topic: "v", pendingUpdates }],
    processors: [{ id: "1", idleMs }],
  });
  expect(after(stalled(1e6, 1e6))).toEqual(["raised processor 1", "raised view-backlog v"]);
  expect(after(stalled(undefined, undefined))).toEqual(["unchecked processor 1", "unchecked view-backlog v"]);
  expect(after(stalled(0, 0))).toEqual(["cleared processor 1", "cleared view-backlog v"]);

  const link = (connected, secondsBehind) => ({ replication: [{ destinationName: "b", connected, secondsBehind }] });
  expect(after(link(true, 9))).toEqual(["raised replication-lag b"]);
  expect(after(link(false, 0))).toEqual(["raised replication-down b"]);
  expect(after(link(true, 0))).toEqual(["cleared replication-lag b", "cleared replication-down b"]);
});

test("a mute holds for its server and its time alone, and a server that stops sampling is a problem", () => {
  const mute = (subject, adminUrl, untilMs) => ({ adminUrl, kind: "queue-age", subject, untilMs, note: "" });
  const after = alertsOf({ mutes: [mute("muted", "u", 9e15), mute("over", "u", 1), mute("other", "v", 9e15)] });
  const queues = ["muted", "over", "other"].map((topic) => ({ topic, depth: 1, oldestSeconds: 90 }));
  expect(after({ queues, timestamp: "t" }, { updatedMs: 0 })).toEqual([
    "raised queue-age over",
    "raised queue-age other",
  ]);
  expect(after({ queues, timestamp: "t" }, { updatedMs: 61_000 })).toContain("raised stale-statistics a");
});

test("a connection's health and its watches take no old sample for the present", async () => {
  const admin = await startFakeAdmin("a", { timestamp: sampleTime(-3_600_000), queues: [waitingQueue("jobs")] });
  const { engine, call, watch } = bareEngine();
  engine.profiles.put(profileOf("p", [admin.url]));
  const connection = watch("connection.open", { id: "c", profileId: "p", readOnly: true });
  await until(() => expect(connection.latest()).toBeDefined());
  const condition = { kind: "figure", profileId: "p", figure: { name: "queueDepth", subject: "jobs" } };
  await call("watches.add", { server: "a", condition: { ...condition, direction: "above", limit: 1 } });
  const [health, problems] = ["health.watch", "health.problems"].map((name) => watch(name, { connectionId: "c" }));
  const list = watch("watches.list", {});
  await until(() => expect(health.latest().doubt).toContain("1 h behind"));
  await until(() => expect(list.latest().watches[0].status.state).toBe("unchecked"));
  expect(list.latest().entries).toEqual([]);
  expect(health.latest()).toMatchObject({ doubt: undefined, failure: { code: "admin-stale" } });
  expect(health.latest().updatedMs).toBeLessThan(Date.now() - 3_600_000);
  expect(new Set(problems.updates.flat().map(({ kind }) => kind))).toEqual(new Set(["stale-statistics"]));
});

test("a problem is not still over while its server is out of sight, or once it is back under a mute", () => {
  const problem = { tone: "warn", kind: "queue-age", subject: "jobs", text: "" };
  const changes = new ProblemChanges();
  const after = (state, ...problems) => changes.after({ name: "a", state, problems, gaps: [], reading: {} });
  after("read", problem);
  const [{ isStillOver }] = after("read");
  const laters = [["unreadable"], ["read", { ...problem, muted: {} }], ["read"]];
  expect(laters.map((later) => (after(...later), isStillOver()))).toEqual([false, false, true]);
});
