import type { Bridge } from "../../../../shared/contract/desktop.ts";
import { MAX_SELECTED_ROWS, type tableCalls } from "../../../../shared/contract/table.ts";
import { RpcClient } from "../../../../shared/contract/rpc.ts";
import { Digester } from "../workload.ts";
import { page, readAgGrid } from "./subject.ts";

const GROUP_COLUMNS = ["group:/trader", "figure:sum(qty)", "figure:avg(px)", "figure:max(px)"];
let isGrouped = false;

const root = (): HTMLElement | null =>
  document.querySelector(`section[aria-label="${isGrouped ? "Summary" : "Rows"}"] [data-viewport-id]`);

const bridge = (globalThis as unknown as { ammeter: Bridge }).ammeter;
const engine = new RpcClient<typeof tableCalls>((request) => bridge.send("engine", request));
bridge.listen("engine", (reply) => engine.receive(reply));
const pings = { timer: 0, slowestMs: 0 };

async function ping(): Promise<void> {
  const startMs = performance.now();
  await engine.call("table.indexOf", { viewportId: root()!.dataset.viewportId!, key: "" });
  pings.slowestMs = Math.max(pings.slowestMs, performance.now() - startMs);
}

page.subject = {
  pingEngine: () => void (pings.timer = window.setInterval(ping, 25)),
  slowestPingMs() {
    clearInterval(pings.timer);
    return pings.slowestMs;
  },
  ...readAgGrid(root, (field) => (isGrouped ? `figure:sum(${field})` : `/${field}`)),
  sortByPrice: () => root()!.querySelector<HTMLElement>('[role="columnheader"][col-id="/px"]')!.click(),

  /** The dialog has been filled in. */
  groupByTrader() {
    isGrouped = true;
    [...document.querySelectorAll("button")].find((button) => button.textContent === "Summarise")!.click();
  },

  async groups() {
    const viewportId = root()!.dataset.viewportId!;
    const keys = await engine.call("table.keys", { viewportId, first: 0, count: page.subject.rowCount() });
    const rows = await engine.call("table.cells", { viewportId, keys, columnIds: GROUP_COLUMNS });
    return rows.map(([trader, quantity, average, maximum]) => [trader.text, quantity.text, average.text, maximum.text]);
  },

  /** Reads every row through the calls that Copy uses. */
  async digest() {
    const viewportId = root()!.dataset.viewportId!;
    const digester = new Digester();
    for (let first = 0; first < page.subject.rowCount(); first += MAX_SELECTED_ROWS) {
      const keys = await engine.call("table.keys", { viewportId, first, count: MAX_SELECTED_ROWS });
      for (const { text } of await engine.call("table.bodies", { viewportId, keys })) {
        const { id, px } = JSON.parse(text) as { id: number; px: number };
        digester.add(id, Math.round(px * 100), text);
      }
    }
    return { ...digester };
  },
};
