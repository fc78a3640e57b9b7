// AG Grid's client-side row model, set up as its guide to high-frequency updates advises.
import { ClientSideRowModelApiModule, ClientSideRowModelModule, ColumnApiModule, createGrid } from "ag-grid-community";
import { bodyOf, Digester } from "../workload.ts";
import { MAX_WAITING_UPDATES, page, readAgGrid } from "./subject.ts";

interface Order {
  readonly id: number;
  readonly px: number;
}

const api = createGrid<Order>(
  document.body,
  {
    columnDefs: Object.keys(JSON.parse(bodyOf(1, 1)) as Order).map((field) => ({ field: field as keyof Order })),
    defaultColDef: { width: 120, cellDataType: false },
    getRowId: ({ data }) => String(data.id),
    rowHeight: 22,
    deltaSort: true,
    animateRows: false,
  },
  { modules: [ClientSideRowModelModule, ClientSideRowModelApiModule, ColumnApiModule] },
);

page.subject = {
  ...readAgGrid(() => document, String),
  sortByPrice: () => api.applyColumnState({ state: [{ colId: "px", sort: "asc" }] }),

  connect(port, subId) {
    let rows: Order[] = [];
    let waiting = 0;
    let isLoaded = false;
    const keep = (body: string): void => void rows.push(JSON.parse(body) as Order);
    const socket = page.readFeed(port, subId, {
      onRecord: keep,
      onUpdate: keep,
      onLoaded() {
        api.setGridOption("rowData", rows);
        rows = [];
        isLoaded = true;
      },
      onRead() {
        const { length } = rows;
        if (!isLoaded || length === 0) return;
        if ((waiting += length) >= MAX_WAITING_UPDATES) socket.pause();
        api.applyTransactionAsync({ update: rows }, () => (waiting -= length) < MAX_WAITING_UPDATES && socket.resume());
        rows = [];
      },
    });
  },

  async digest() {
    const digester = new Digester();
    api.forEachNodeAfterFilterAndSort(({ data }) => digester.add(data!.id, Math.round(data!.px * 100)));
    return { ...digester };
  },
};
