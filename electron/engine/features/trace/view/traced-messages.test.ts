import { expect, onTestFinished, test } from "vitest";
import { DEFAULT_LIMITS } from "../../../../../shared/base/limits.ts";
import { parseAggregates } from "../../../../../shared/contract/summary-terms.ts";
import { Conversation, frame, saveCapture, troubledSession } from "../../../../../test/support/captures.ts";
import { scratchFolder } from "../../../../../test/support/scratch-folder.ts";
import { LiveSummary } from "../../../table/summary/live-summary.ts";
import { Tables } from "../../../table/tables.ts";
import { CaptureFile } from "../read/capture-source.ts";
import { TraceDocument } from "../trace-document.ts";
import { TracedMessages } from "./traced-messages.ts";
import { TraceRows } from "./trace-rows.ts";

async function openMessages(conversation, limits = {}) {
  const folder = scratchFolder();
  const file = await CaptureFile.open(saveCapture(folder, conversation));
  const document = new TraceDocument(file, { scratchDirectory: folder });
  const life = new AbortController();
  onTestFinished(() => (life.abort(), document.close()));
  const rows = new TraceRows(document, life.signal);
  const tables = new Tables({ ...DEFAULT_LIMITS, ...limits });
  const messages = new TracedMessages(document, rows, tables, life.signal);
  await document.load();
  await messages.catchUp();
  const table = tables.table(messages.state.tableId);
  const summarise = async (by, aggregates) => {
    await table.columnsSettled();
    const summary = await LiveSummary.built(table, { groupBy: [by], aggregates: parseAggregates(aggregates) });
    const groups = (await summary.current()).withoutTotal();
    summary.dispose();
    return groups.rows.map(({ cells }, index) => `${groups.nameAt(index)}: ${cells[1].text}`);
  };
  return { rows, messages, table, summarise };
}

test("a trace's messages are summarised exactly, follow the display filter, and hold no password", async () => {
  const { rows, messages, table, summarise } = await openMessages(troubledSession());
  expect(messages.state).toMatchObject({ messages: 27, busy: false, notices: [] });
  expect(table.provenance.caveats).toEqual([]);
  expect(await summarise("/answers", "sum(ack_ms)")).toEqual([
    "logon: 1",
    "publish: 1",
    "sow: 2001",
    "sow_and_subscribe: 4",
    "(absent): null",
  ]);
  expect([...table.snapshot()].map(({ body }) => Buffer.from(body).toString()).join()).not.toContain("hunter2");

  await rows.show({ filter: "/who = 'Al' OR /px = 44" });
  await messages.catchUp();
  expect(await summarise("/topic", "sum(body/px)")).toEqual(["orders: 9007199254741037"]);
  expect([...table.snapshot()].map(({ attachment }) => attachment)).toEqual(["7.1", "14"]);
  expect(table.provenance.caveats.map(({ kind }) => kind)).toEqual(["filtered"]);
});

test("FIX bodies keep their names and their numbers", async () => {
  const fills = ["0.1", "0.2"].map((qty) => frame({ c: "p", t: "fills" }, `54=2\x0138=${qty}\x01`));
  const { summarise } = await openMessages(new Conversation().client(frame({ c: "logon", mt: "fix" }), ...fills));
  expect(await summarise("/body/54", "sum(body/38)")).toEqual(["2 Sell: 0.3", "(absent): null"]);
});

test("a full table says that it lacks the later messages", async () => {
  const { messages, table } = await openMessages(troubledSession(), { maxViewRows: 7 });
  expect(messages.state).toMatchObject({ messages: 7, busy: false, notices: [expect.stringContaining("after 7")] });
  expect(table.provenance.caveats[0].kind).toBe("capped");
});
