// Perspective's engine in its worker, behind its own viewer. Plain JavaScript: it is installed only for a benchmark.
import perspective from "@perspective-dev/client";
import serverWasm from "@perspective-dev/server/dist/wasm/perspective-server.wasm";
import viewerModule from "@perspective-dev/viewer";
import "@perspective-dev/viewer-datagrid";
import "@perspective-dev/viewer/dist/css/pro.css";
import viewerWasm from "@perspective-dev/viewer/dist/wasm/perspective-viewer.wasm";
import { TOTAL } from "../group-model.ts";
import { bodyOf, Digester } from "../workload.ts";
import { MAX_WAITING_UPDATES, page } from "./subject.ts";

const FIELDS = Object.keys(JSON.parse(bodyOf(1, 1)));
const TYPES = { id: "integer", qty: "integer", px: "float" };
// A column takes one aggregate, so the second of the price needs a copy of it.
const GROUPS = {
  group_by: ["trader"],
  columns: ["qty", "px", "most"],
  expressions: { most: '"px"' },
  aggregates: { qty: "sum", px: "avg", most: "max" },
};
let viewer;
let fields = FIELDS;

const datagrid = () => {
  const plugin = viewer?.querySelector("perspective-viewer-datagrid");
  return (plugin?.shadowRoot ?? plugin)?.querySelector("regular-table");
};

page.subject = {
  rowCount: () => datagrid()?.parentNode.host?.model?._num_rows ?? 0,
  topCell: (field) =>
    datagrid()?.querySelector("tbody tr")?.querySelectorAll("td")[fields.indexOf(field)]?.textContent || undefined,
  sortByPrice: () => void viewer.restore({ sort: [["px", "asc"]] }),

  groupByTrader() {
    fields = GROUPS.columns;
    void viewer.restore(GROUPS);
  },

  async groups() {
    const rows = await (await viewer.getView()).to_json();
    return rows.map((row) => [row.__ROW_PATH__[0] ?? TOTAL, ...GROUPS.columns.map((name) => String(row[name]))]);
  },

  async connect(port, subId) {
    perspective.init_server(fetch(serverWasm));
    await viewerModule.init_client(fetch(viewerWasm));
    const client = await perspective.worker();
    const schema = Object.fromEntries(FIELDS.map((field) => [field, TYPES[field] ?? "string"]));
    const table = await client.table(schema, { index: "id" });
    viewer = document.body.appendChild(document.createElement("perspective-viewer"));
    viewer.style.height = "100%";
    await viewer.load(table);
    await viewer.flush();

    let bodies = [];
    let isBusy = false;
    // Its engine parses the JSON, and takes whatever has come in since its last batch.
    const drain = async () => {
      if (bodies.length >= MAX_WAITING_UPDATES) socket.pause();
      if (isBusy) return;
      for (isBusy = true; bodies.length > 0;) {
        const batch = `[${bodies.join(",")}]`;
        bodies = [];
        socket.resume();
        await table.update(batch, { format: "json" });
      }
      isBusy = false;
    };
    const keep = (body) => bodies.push(body);
    const socket = page.readFeed(port, subId, { onRecord: keep, onUpdate: keep, onLoaded: drain, onRead: drain });
  },

  async digest() {
    const view = await (await viewer.getTable()).view({ columns: ["id", "px"], sort: (await viewer.save()).sort });
    const { id, px } = await view.to_columns();
    const digester = new Digester();
    id.forEach((each, index) => digester.add(each, Math.round(px[index] * 100)));
    return { ...digester };
  },
};
