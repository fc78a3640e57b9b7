import { writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { bareEngine } from "../../../../test/support/bare-engine.ts";
import { runCli } from "../../../../test/support/cli.ts";
import { startEngine } from "../../../../test/support/engine.ts";
import { scratchFolder } from "../../../../test/support/scratch-folder.ts";
import { blanksIn, pointsOf } from "./gaps.ts";

const MINUTE = 60_000;
const ago = (minutes: number) => (Date.now() - minutes * MINUTE) * 1000;
const minutesAgo = (timeUs: number) => Math.round((Date.now() - timeUs / 1000) / MINUTE);
const isRead = ({ tracks }) => tracks.every(({ state }) => state !== "reading");
const between = (from: number, to: number) => ({ fromAgoMs: from * MINUTE, toAgoMs: to * MINUTE });

test("the bad night reads from top to bottom, and only the admin interface is asked", async () => {
  const options = { record: true, logFolder: scratchFolder(), admin: { intervalMs: 10_000 } };
  const { sandbox, watch, rows, call, connectionId, connection } = await startEngine(options);
  await sandbox.control("scenario", { name: "bad-night" });
  await watch("timeline.holdLogs", { paths: [sandbox.logFile] });
  const draft = { topic: "elsewhere", messageType: "json", body: new TextEncoder().encode("{}") };
  await call("publish.message", { ...draft, connectionId, generation: connection.generation });
  const commandsBefore = (await sandbox.commands()).length;

  const span = { fromUs: ago(300), toUs: ago(0) };
  const { value } = await watch("timeline.open", { profileIds: ["test"], span }, isRead);
  const events = rows(value.tableId).map(({ text }) => JSON.parse(text));
  const night = events.filter(({ time }) => minutesAgo(Date.parse(time) * 1000) > 100);
  expect(
    night.map((event) => [minutesAgo(Date.parse(event.time) * 1000), event.source, event.what, event.subject]),
  ).toEqual([
    [152, "client", "connected", "price-backfill"],
    [151, "log", "slow", "risk-pricer"],
    [148, "log", "warning", "risk-pricer"],
    [148, "log", "dropped", "risk-pricer"],
    [148, "client", "left", "risk-pricer"],
    [146, "log", "disconnected", "price-backfill"],
    [146, "client", "left", "price-backfill"],
  ]);
  expect(night[4]).toMatchObject({
    trouble: true,
    detail: expect.stringMatching(/10 s earlier, with 6\d(\.\d)? MB unread/),
  });
  expect(events.filter(({ source }) => source === "action")).toMatchObject([{ what: "publish", subject: "elsewhere" }]);

  const peaks = Object.fromEntries(
    value.curves.map((curve) => [`${curve.lane} ${curve.subject}`, minutesAgo(curve.peakUs)]),
  );
  expect(peaks).toMatchObject({
    "received undefined": 146,
    "clientBacklog risk-pricer": 148,
    "queueDepth risk_checks": 0,
  });
  // Both addresses of the profile have one admin port, so it is one source.
  expect(value.tracks.map(({ kind, beginning, beginsUs }) => [kind, beginning, minutesAgo(beginsUs)])).toEqual([
    ["server", "begins at {time}", 240],
    ["log", "begins at {time}", 240],
    ["watches", "begins at {time}", 0],
    ["actions", "begins at {time}", 0],
  ]);
  expect(value.tracks[0].remarks).toEqual([expect.stringMatching(/^Clients were compared in \d+ of 1,4\d\d samples/)]);

  const then = { profileId: "test", adminUrl: sandbox.adminUrl, timeUs: ago(150) };
  const clients = await watch("timeline.sample", { ...then, section: "clients" });
  expect(rows(clients.value.tableId).map(({ text }) => JSON.parse(text).name)).toEqual([
    "risk-pricer",
    "price-backfill",
  ]);
  expect(clients.value.nextUs - clients.value.sampleUs).toBe(10e6);
  const queues = await watch("timeline.sample", { ...then, timeUs: ago(74), section: "queues" });
  expect(JSON.parse(rows(queues.value.tableId)[0].text)).toMatchObject({ topic: "risk_checks", depth: 148 });
  await expect(call("timeline.sample", { ...then, timeUs: ago(250), section: "queues" })).rejects.toThrow(
    /has no sample from the 5 min before/,
  );

  expect(await sandbox.commands()).toHaveLength(commandsBefore);
  expect((await sandbox.control("adminRequests")).filter((path) => !path.startsWith("/amps/instance"))).toEqual([]);
});

test("a gap is a gap, and a server that cannot be read is never a calm one", async () => {
  const past = { spanMs: 60 * MINUTE, gaps: [between(40, 30)] };
  const { sandbox, watch, engine } = await startEngine({ admin: { intervalMs: 10_000, past } });
  const open = async (from: number, to: number) =>
    (await watch("timeline.open", { profileIds: ["test"], span: { fromUs: ago(from), toUs: ago(to) } }, isRead)).value;
  const blanksOf = ({ blanks }) => blanks.map(({ fromUs, toUs }) => [minutesAgo(fromUs), minutesAgo(toUs)]);

  const whole = await open(50, 5);
  expect(whole.tracks[0].beginning).toBe("begins earlier");
  expect(blanksOf(whole.tracks[0])).toEqual([[40, 30]]);
  expect(whole.curves[0].points.filter(([, value]) => value === null).map(([timeUs]) => minutesAgo(timeUs))).toEqual([
    40,
  ]);
  const inside = await open(38, 32);
  expect([inside.tracks[0].beginning, minutesAgo(inside.tracks[0].beginsUs), inside.curves]).toEqual([
    "has a gap after {time}",
    40,
    [],
  ]);
  await expect(open(5, 50)).rejects.toThrow("The span must end after it begins.");
  await expect(open(8 * 24 * 60, 0)).rejects.toThrow("A timeline covers at most 7 d.");

  await sandbox.stop();
  const down = await open(50, 5);
  expect([down.tracks[0].state, blanksOf(down.tracks[0])]).toEqual(["failed", [[50, 5]]]);
  expect(engine.tables.provenanceOf(down.tableId).caveats[0].text).toMatch(/could not be read/);
});

test("thinning keeps every peak, and neither hides a gap nor makes one", () => {
  const steps = fc.array(fc.tuple(fc.constantFrom(10, 10, 10, 10, 11, 600), fc.nat(1000)), {
    minLength: 1,
    maxLength: 3000,
    size: "max",
  });
  fc.assert(
    fc.property(steps, (pairs) => {
      let timeMs = 0;
      const samples = pairs.map(([seconds, value]) => ({ timeMs: (timeMs += seconds * 1000), value }));
      const points = pointsOf(samples, 25e6);
      const times = samples.map((sample) => sample.timeMs * 1000);
      const blanks = blanksIn({ fromUs: times[0], toUs: times.at(-1) }, times, 25e6);
      expect(points.filter(([, value]) => value === null).map(([timeUs]) => timeUs - 1)).toEqual(
        blanks.map(({ fromUs }) => fromUs),
      );
      expect(Math.max(...points.map(([, value]) => value ?? 0))).toBe(Math.max(...pairs.map(([, value]) => value)));
    }),
    { numRuns: 20 },
  );
});

test("the command prints the events, says what each source covers, and exits with 3 if one cannot be read", async () => {
  const log = join(scratchFolder(), "amps.log");
  writeFileSync(log, "2026-03-05T04:12:01.5000000+01:00 [3] info: 07-0013 client[risk] disconnected: slow client.\n");
  const args = ["timeline", "-log", log, "-from", "2026-03-05T03:00Z", "-to", "2026-03-05T04:00Z", "-json"];
  const read = await runCli(args);
  expect(read.lines.map((line) => JSON.parse(line))).toMatchObject([
    { time: "2026-03-05T03:12:01.500000Z", what: "dropped", subject: "risk" },
  ]);
  expect([read.code, read.stderr]).toEqual([0, expect.stringContaining("amps.log begins at 2026-03-05T03:12:01Z")]);
  expect((await runCli([...args, "-log", `${log}.missing`])).code).toBe(3);
  expect((await runCli(["timeline"])).code).toBe(2);
});

test.each(["-from soon", "-from -8d", "-from 03:00 -to 03:00", "-admin ftp://127.0.0.1"])(
  "%s is misuse, whether the flag or the engine refuses it",
  async (flags) => {
    const log = join(scratchFolder(), "amps.log");
    writeFileSync(log, "");
    expect((await runCli(["timeline", "-log", log, ...flags.split(" ")])).code).toBe(2);
  },
);

test("a profile with no address is a source that failed, and a file in several logs gives its events once", async () => {
  const { watch, engine } = bareEngine();
  const folder = scratchFolder();
  const logs = ["a.log", "b.log"].map((name) => join(folder, name));
  for (const log of logs) writeFileSync(log, `${new Date().toISOString()} [3] warning: 99-0001 ${log}\n`);
  const held = new AbortController();
  onTestFinished(() => held.abort());
  for (const paths of [[logs[0]], [logs[1]], logs, [folder]]) engine.serverLogs.open(paths, held.signal);
  const opened = watch("timeline.open", { profileIds: ["sandbox"], span: { fromUs: ago(5), toUs: ago(-1) } });
  await expect.poll(() => opened.latest() && isRead(opened.latest())).toBe(true);
  const { tracks, events } = opened.latest();
  expect(tracks[0]).toMatchObject({ title: "Sandbox", state: "failed", remarks: ["It has no address."] });
  expect([tracks.filter(({ kind }) => kind === "log").length, events]).toEqual([3, 2]);
});
