import { expect, onTestFinished } from "vitest";
import { bareEngine } from "./bare-engine.ts";
import { startSandbox } from "./sandbox.ts";

const topics = ["px", "px.eu", "px-eu2"].map((name) => ({ name, keys: ["/id"] }));
const queues = [
  { name: "work", semantics: "at-most-once" },
  { name: "leased", leaseMs: 60_000 },
];

export async function sandboxWith(options = {}) {
  const sandbox = await startSandbox({ topics, queues, logged: ["events"], ...options });
  onTestFinished(() => sandbox.stop());
  return sandbox;
}

export async function openView(uri, query, { profile = {}, limits = {}, ...request } = {}) {
  const harness = bareEngine();
  await harness.call("settings.save", { limits });
  const connection = await harness.connect(uri, profile);
  const status = harness.watch("view.open", { viewId: "v", connectionId: connection.id });
  const view = {
    get status() {
      return status.latest();
    },
    get table() {
      return harness.engine.tables.table(this.status.tableId);
    },
    get removedTable() {
      return harness.engine.tables.table(this.status.removedTableId);
    },
  };
  const run = (patch = {}, more = {}) =>
    harness.call("view.run", {
      viewId: "v",
      query: { ...query, ...patch },
      agreed: false,
      allowLarge: false,
      ...request,
      ...more,
    });
  const rowsOf = (table) => {
    const snapshot = table.shown.snapshot();
    const rows = [...snapshot];
    snapshot.release();
    return rows;
  };
  await run();
  return {
    ...harness,
    connection,
    view,
    run,
    phases: () => status.updates.map(({ phase }) => phase.name),
    reaches: (name) => expect.poll(() => view.status.phase.name).toBe(name),
    bodies: () => rowsOf(view.table).map(({ body }) => Buffer.from(body).toString()),
    ids: () => rowsOf(view.table).map(({ body }) => JSON.parse(Buffer.from(body).toString()).id),
    removed: () => rowsOf(view.removedTable).map(({ meta, body }) => [meta.reason, Buffer.from(body).toString()]),
  };
}
