import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { inspectStore } from "../../electron/amps/stores/index.ts";
import { startSandbox } from "../support/sandbox.ts";
import { scratchFolder } from "../support/scratch-folder.ts";
import { Victim } from "./victim.ts";

/** Cuts and kills are for each side. The seed fixes their order and places; the scheduler decides the exact instant. */
const FULL = { messages: 100_000, cuts: 200, kills: 20 };
const SHORT = { messages: 5_000, cuts: 10, kills: 3 };
const size = process.env.CHAOS === "full" ? FULL : SHORT;
const seed = Number(process.env.CHAOS_SEED ?? 1);

function planFaults() {
  const kinds = [...Array(size.cuts).fill("cut"), ...Array(size.kills).fill("kill")];
  const faults = kinds.flatMap((kind) => [true, false].map((onPublisher) => ({ kind, onPublisher })));
  const draw = fc.noBias(fc.record({ order: fc.nat(), percent: fc.nat(90), midCommand: fc.boolean() }));
  const draws = fc.sample(draw, { seed, numRuns: faults.length });
  return faults.map((fault, at) => ({ ...fault, ...draws[at] })).sort((a, b) => a.order - b.order);
}

test("nothing is lost or repeated across cut links and kill -9", { timeout: 600_000 }, async () => {
  const sandbox = await startSandbox({ logged: ["chaos"], record: false, persistedAckMs: 50 });
  const folder = scratchFolder();
  const publisher = new Victim("publisher", folder, [sandbox.uri, sandbox.secondUri]);
  const subscriber = new Victim("subscriber", folder, [sandbox.uri, sandbox.secondUri]);
  onTestFinished(async () => void (await Promise.all([publisher.kill(), subscriber.kill(), sandbox.stop()])));
  await Promise.all([publisher, subscriber].map((each) => each.until(() => each.ready)));

  // Each fault gets its own slice of the messages, and strikes while they flow.
  const faults = planFaults();
  const slice = Math.floor(size.messages / faults.length);
  for (const [at, { kind, onPublisher, percent, midCommand }] of faults.entries()) {
    const victim = onPublisher ? publisher : subscriber;
    const cutsBefore = victim.cuts;
    const cutsMidCommand = kind === "cut" && onPublisher && midCommand;
    if (cutsMidCommand) await sandbox.control("cutAt", { command: "publish", when: percent % 2 ? "before" : "after" });
    publisher.order({ upTo: (at + 1) * slice });
    await victim.until(() => victim.progress >= (at + percent / 100) * slice);
    if (kind === "kill") await victim.killAndRestart();
    else if (!cutsMidCommand) await sandbox.control("dropLinks", { clientName: victim.clientName });
    await victim.until(() => victim.ready && (kind === "kill" || victim.cuts > cutsBefore));
  }
  publisher.order({ upTo: size.messages, finish: true });
  expect(await publisher.exitCode()).toBe(0);
  await subscriber.until(() => subscriber.progress === size.messages);
  subscriber.order({ finish: true });
  expect(await subscriber.exitCode()).toBe(0);

  const log = (await sandbox.control("log", { topic: "chaos" })).map(({ body }) => JSON.parse(body));
  expect(log.length).toBe(size.messages);
  expect(log.filter(({ id }, at) => id !== at + 1)).toEqual([]);
  // The run number shows that it is the accepted message itself, not a later one that took its id.
  const logged = new Set(log.map(({ id, run }) => `${id} ${run}`));
  const accepted = publisher.ledger();
  expect(accepted.length).toBeGreaterThan(size.messages * 0.99);
  expect(accepted.filter((each) => !logged.has(each))).toEqual([]);

  const deliveredIn = new Map<string, string>();
  const discarded = new Set<string>();
  const wrong: string[] = [];
  let redelivered = 0;
  for (const line of subscriber.ledger()) {
    const [event, id, run] = line.split(" ");
    if (event === "discarded") discarded.add(id);
    else if (discarded.has(id) || deliveredIn.get(id) === run) wrong.push(line);
    else if (deliveredIn.has(id)) redelivered++;
    deliveredIn.set(id, run);
  }
  expect(wrong).toEqual([]);
  expect(deliveredIn.size).toBe(size.messages);
  expect(inspectStore(publisher.storePath)).toMatchObject({ unpersistedCount: 0, findings: [] });
  expect(inspectStore(subscriber.storePath).subscriptions).toMatchObject([
    { ring: { discarded: size.messages, active: 0 } },
  ]);

  for (const victim of [publisher, subscriber]) {
    expect([victim.cuts, victim.kills]).toEqual([size.cuts, size.kills]);
    expect(victim.findings.filter(({ kind }) => kind === "damage")).toEqual([]);
  }
  // Without these the faults would have proved nothing.
  expect(Math.min(publisher.repeats, subscriber.repeats, redelivered)).toBeGreaterThan(0);
  if (size !== FULL) return;
  const repeats = { resent: publisher.repeats, duplicatesRefused: subscriber.repeats, redelivered };
  console.table({ seed, ...size, ...repeats });
});
