import fc from "fast-check";
import { appendFileSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { constants, gzipSync } from "node:zlib";
import { expect, onTestFinished, test } from "vitest";
import { explainEntry } from "../../../../shared/amps/log-messages.ts";
import { LOG_LEVELS, logFileText } from "../../../../shared/amps/server-log.ts";
import { scratchFolder } from "../../../../test/support/scratch-folder.ts";
import { MAX_LOG_ENTRY_BYTES } from "./limits.ts";
import { maskLogMessage } from "./mask.ts";
import { OpenLogs } from "./open-logs.ts";
import { clientEvents, countByLevel, logEntries } from "./query.ts";

const sample = (name) => readFileSync(join(import.meta.dirname, "../../../../test/fixtures/logs", name), "utf8");
const [NY, LDN] = [sample("ny.log"), sample("ldn.log")];
const START = Date.UTC(2026, 2, 5, 3) * 1000;
const line = (second, text = "x") => `2026-03-05T03:00:${String(second).padStart(2, "0")}Z [1] info: 01-0001 ${text}\n`;

function open(files: Record<string, string | Buffer>, folder = scratchFolder()) {
  const paths = Object.keys(files).map((name) => join(folder, name));
  Object.values(files).forEach((content, nth) => writeFileSync(paths[nth], content));
  const closing = new AbortController();
  onTestFinished(() => closing.abort());
  return { log: new OpenLogs(folder).open(paths, closing.signal), paths, folder, signal: closing.signal };
}

async function all(items) {
  const found = [];
  for await (const item of items) found.push(item);
  return found;
}

const read = (files, query = {}) => all(logEntries(open(files).log, query));
const messages = async (log) => (await all(logEntries(log, {}))).map(({ message }) => message);

test("files are merged by instant across zones, and an entry keeps its further lines", async () => {
  const entries = await read({ "ny.log": NY, "ldn.log": LDN });
  expect(entries.map((entry) => `${basename(entry.file, ".log")}${entry.line}`).join(" ")).toBe(
    "ny1 ldn1 ny2 ny3 ny4 ny5 ny8 ldn2 ny9 ny10 ldn3",
  );
  expect(entries[0]).toMatchObject({ time: START + 1_041_287, thread: "1", level: "info", id: "00-0015" });
  expect(entries[5].message).toBe("A made-up entry\n  that runs over\n  three lines");
  expect(explainEntry(entries[5])).toBeUndefined();
  expect(explainEntry(entries[9])).toMatch(/did not read its messages fast enough/);
});

test("any entries, in any order and zone, written in any pieces, come back sorted and whole", async () => {
  const entry = fc.record({
    ms: fc.integer({ min: 0, max: 40 }),
    hours: fc.integer({ min: -9, max: 9 }),
    level: fc.constantFrom(...LOG_LEVELS),
    text: fc.constantFrom("é", "a\n b", "a\n\n2026-03-05 [1] b", "y".repeat(9000), "z".repeat(70_000)),
  });
  const files = fc.array(fc.array(entry, { minLength: 1, maxLength: 12 }), { minLength: 1, maxLength: 3 });
  const cuts = fc.array(fc.integer({ min: 0, max: 200 }), { maxLength: 4 });
  const textOf = ({ ms, hours, level, text }) => {
    const clock = new Date(START / 1000 + ms + hours * 3_600_000).toISOString().slice(0, -1);
    return `${clock}${hours < 0 ? "-" : "+"}0${Math.abs(hours)}:00 [1] ${level}: 1F-0001 ${text}`;
  };
  await fc.assert(
    fc.asyncProperty(files, cuts, async (written, lengths) => {
      let rests = written.map((entries) => Buffer.from(entries.map((each) => `${textOf(each)}\n`).join("")));
      const { log, paths } = open(Object.fromEntries(written.map((_, nth) => [`${nth}.log`, ""])));
      await log.indexed;
      for (const length of [...lengths, Infinity]) {
        rests.forEach((rest, nth) => appendFileSync(paths[nth], rest.subarray(0, length)));
        rests = rests.map((rest) => rest.subarray(length));
        await log.catchUp();
      }
      const sorted = written.flat().sort((a, b) => a.ms - b.ms);
      expect((await all(logEntries(log, {}))).map(({ text }) => text)).toEqual(sorted.map(textOf));
      expect(await all(logEntries(log, { text: "[1] B" }))).toHaveLength(
        sorted.filter(({ text }) => text.includes("[1]")).length,
      );
      const severe = await all(logEntries(log, { level: "warning", text: "É" }));
      expect(severe).toHaveLength(
        sorted.filter((each) => each.text === "é" && LOG_LEVELS.indexOf(each.level) > 3).length,
      );
      expect(
        Object.values(log.histogram.data.counts)
          .flat()
          .reduce((a, b) => a + b),
      ).toBe(sorted.length);
    }),
    { numRuns: 40 },
  );
});

test.each(
  Object.entries({
    "a byte order mark": `\ufeff${NY}`,
    CRLF: NY.replaceAll("\n", "\r\n"),
    "bare CR": NY.replaceAll("\n", "\r"),
    "blank lines at the end": `${NY}\n \n`,
    "no last newline": NY.trimEnd(),
    "colour codes": NY.replace(/^2026.*/gm, "\x1b[1;32m$&\x1b[0m"),
    "a hole at its start": "\0".repeat(20_000) + NY,
    "Latin-1": Buffer.from(NY, "latin1"),
    "UTF-16": Buffer.from(`\ufeff${NY}`, "utf16le"),
    gzip: gzipSync(NY),
    "gzip of two members": Buffer.concat([gzipSync(NY.slice(0, 100)), gzipSync(NY.slice(100))]),
    "gzip of UTF-16": gzipSync(Buffer.from(NY, "utf16le").swap16()),
  }),
)("a log with %s reads as a clean one", async (_, content) => {
  const facts = ({ time, line: number, text }) => [time, number, text];
  expect((await read({ a: content })).map(facts)).toEqual((await read({ a: NY })).map(facts));
  expect((await read({ a: content }, { text: "2026-03-04T22:0" })).map((entry) => entry.line)).toEqual([1, 2, 3, 4, 5]);
});

test("long files that overlap, and one that runs backwards, are merged in order", async () => {
  const file = (first, step) =>
    Array.from({ length: 12_000 }, (_, nth) =>
      line(0).replace("Z", `.${String(first + nth * step).padStart(6, "0")}Z`),
    ).join("");
  const entries = await read({ a: file(0, 3), b: file(1, 3), c: file(35_999, -3) });
  expect(entries).toHaveLength(36_000);
  expect(entries.findIndex(({ time }, nth) => time !== START + nth)).toBe(-1);
});

test("a client's story goes by its exact name", async () => {
  const files = { "ny.log": NY, "ldn.log": LDN };
  expect((await read(files, { client: "px-feed" })).map((entry) => entry.line)).toEqual([2, 3, 8, 9, 10]);
  expect((await read(files, { client: "desk [2] blotter" })).map(({ id }) => id)).toEqual(["07-0042", "07-0013"]);
  expect(await read(files, { client: "PX-feed" })).toEqual([]);
  const events = await all(clientEvents(open(files).log, {}));
  expect(events.map(({ kind, client, reason }) => [kind, client, reason])).toEqual([
    ["logon", "px-feed", undefined],
    ["slow", "px-feed", undefined],
    ["dropped", "px-feed", "slow client"],
    ["dropped", "desk [2] blotter", "heartbeat"],
  ]);
});

test("a span includes both of its ends, and is counted by level", async () => {
  const { log } = open({ "ny.log": NY, "ldn.log": LDN });
  const span = { from: START + 690e6, to: START + 721_500_000 };
  expect((await all(logEntries(log, span))).map(({ id }) => id)).toEqual(["70-0011", "07-0042", "70-0004", "07-0013"]);
  expect((await countByLevel(log, span, 2)).counts).toMatchObject({ warning: [1, 2], info: [0, 1], error: [0, 0] });
});

test.each([
  ["12-0002", '{"c":"logon","pw":"a\\"b}c","x":1}', '{"c":"logon","pw":"********","x":1}'],
  ["12-0002", '{\n  "Password" : 1234\n}', '{\n  "Password" : ********\n}'],
  ["12-0002", '{"pw":"cut sh', '{"pw":"********'],
  ["12-0002", '{"m":"{\\"pw\\":\\"a b\\"}"}', '{"m":"{\\"pw\\":\\"********\\"}"}'],
  ["12-0001", "35=A\x01554=a b\x0110=1\x01", "35=A\x01554=********\x0110=1\x01"],
  ["12-0002", "c=logon\x01pw=a b\x01", "c=logon\x01pw=********\x01"],
  ["12-0001", '{"token":"BTC","pass":3,"pwr":"x"}', '{"token":"BTC","pass":3,"pwr":"x"}'],
  ["00-0001", "<Name>a</Name>\n<ApiKey>k</ApiKey>", "<Name>a</Name>\n<ApiKey>********</ApiKey>"],
  ["01-0001", "to tcp://me:k@host/amps", "to tcp://me:********@host/amps"],
])("%s %j is masked", (id, message, masked) => {
  expect(maskLogMessage(id, message)).toBe(masked);
});

test("a password cannot be searched for, or saved, and saved entries open again", async () => {
  expect(await read({ "ny.log": NY }, { text: "hunter2" })).toEqual([]);
  const saved = logFileText(await read({ "ny.log": NY }));
  expect(saved).toBe(NY.replace("hunter2", "********"));
  expect(logFileText(await read({ "saved.log": saved }))).toBe(saved);
});

test("what is not read is said", async () => {
  const unfinished = gzipSync(line(1) + line(2), { finishFlush: constants.Z_SYNC_FLUSH });
  const damaged = Buffer.concat([gzipSync(line(3)).subarray(0, 10), Buffer.alloc(40, 0xff)]);
  const { log } = open({ a: unfinished, b: damaged, c: "<AMPSConfig/>", d: `AMPS 5.3\n\n(Built)\n${line(4)}`, e: "" });
  expect(await messages(log)).toHaveLength(3);
  expect(log.info.notices).toEqual([
    expect.stringMatching(/a is an unfinished gzip file/),
    expect.stringMatching(/b is damaged gzip/),
    expect.stringMatching(/c has no line that begins as an entry/),
    expect.stringMatching(/d has 2 lines with no time/),
  ]);
  await expect(read({ a: line(1).replace("03-05", "02-30") })).rejects.toMatchObject({ code: "bad-file" });
  const [long, next] = await read({ a: line(1, "y".repeat(MAX_LOG_ENTRY_BYTES)) + line(2) });
  expect([long.message.slice(-50), next.line]).toEqual([expect.stringMatching(/y \[Cut here/), 2]);
});

test("a line that is nearly an entry is pointed out, and one from a mail is an entry", async () => {
  const { log } = open({ a: line(1) + line(2).replaceAll(" ", "\xa0") + line(3).replace("Z", "") });
  expect(await messages(log)).toEqual(["x", "x\n2026-03-05T03:00:03 [1] info: 01-0001 x"]);
  expect(log.info.notices).toEqual([expect.stringMatching(/has 1 line, from line 3 on, that may begin an entry/)]);
});

test("following goes through a rename, a new file, a truncation and a growing gzip", async () => {
  const folder = scratchFolder();
  writeFileSync(join(folder, "amps-00.log"), line(0, "left out"));
  const packed = gzipSync(line(8, "packed") + line(9, "later"), { level: 0 });
  const { log, paths, signal } = open({ "amps-01.log": line(1, "first"), "z.gz": packed.subarray(0, -53) }, folder);
  void log.follow(signal).catch(() => {});
  expect(await messages(log)).toEqual(["first", "packed"]);

  renameSync(paths[0], `${paths[0]}.old`);
  appendFileSync(`${paths[0]}.old`, line(2, "after the rename"));
  writeFileSync(paths[0], line(3, "replaced"));
  writeFileSync(join(folder, "amps-02.log"), line(4, "rotated"));
  appendFileSync(paths[1], packed.subarray(-53));
  await log.catchUp();
  expect(await messages(log)).toEqual(["first", "after the rename", "replaced", "rotated", "packed", "later"]);
  expect(log.info.notices).toEqual([]);

  writeFileSync(paths[0], line(5, "written over, and longer"));
  expect(await messages(log)).toContain("[The file has changed, and no longer holds this entry.]");
  await log.catchUp();
  expect((await messages(log)).slice(2, 4)).toEqual(["rotated", "written over, and longer"]);
  expect(log.info.notices).toEqual([expect.stringMatching(/amps-01.log was truncated.* 1 entry /)]);
});

test("a copy of a file is left out until it is the only one, and a file that only begins alike is not", async () => {
  const text = line(1, "one") + line(2, "two");
  const { log, paths } = open({
    "a.log.gz": gzipSync(text),
    "a.log": text,
    early: line(1, "one"),
    "b.log": line(1, "one") + line(3, "other"),
  });
  expect(await messages(log)).toEqual(["one", "one", "two", "other"]);
  expect(log.info.notices[0]).toBe(`${paths[0]} is left out, since all of it is also in ${paths[1]}.`);
  writeFileSync(paths[1], line(4, "new"));
  await log.catchUp();
  expect(await messages(log)).toEqual(["one", "one", "two", "other", "new"]);
});
